// One level of the inverse transform over one strip.
#pragma once

#include "../coder/block_coder.h"
#include "bands.h"
#include "column_lifter.h"
#include "fine_side.h"
#include "row_lifter.h"

namespace wvc::WVC_PATH {

template <class T>
class Synthesis final : public StripDecoder {
 public:
  Synthesis(const StripPlace& place, Span rows, Span columns)
      : place_(place),
        level_(place.level()),
        components_(place.stage.components),
        rows_(rows),
        columns_(columns),
        band_rows_(synthesis_support(rows, level_.rows())),
        band_columns_(synthesis_support(columns, level_.columns())),
        across_(place.stage, level_, {columns.begin / 2, (columns.end + 1) / 2}),
        down_(place.stage.wavelet, Span{2 * band_rows_.begin, 2 * band_rows_.end} & level_.rows(),
              2 * components_ * across_.pairs),

        next_row_(band_rows_.begin) {}

  void decode(Span rows, TileBytes bytes, Edge& edge, const Window& low, const Window& target, bool flush,
              Workspace& workspace, const Tasks::Turn& turn) override {
    const Bands<T> bands = load_tile(rows, bytes, edge, workspace, turn);
    turn.await_inputs();
    if (!columns_.empty()) {
      const FineSide<T, false> output(place_, target, columns_, columns_.begin / 2 * 2, workspace);
      down_.hold();
      lift(bands, low, output);
      while (flush && 2 * next_row_ + 1 - down_.filter.reach() < rows_.end) advance(output);
      if (flush) down_.release();
    }
    turn.pass_output();
  }

 private:
  // The tile beside its left neighbour's edge. If both are empty, nothing is filled.
  Bands<T> load_tile(Span rows, TileBytes bytes, Edge& edge, Workspace& workspace,
                     const Tasks::Turn& turn) const {
    Bands<T> bands(workspace.bands, components_, rows, place_.columns);
    if (bytes.size) decode_tile(place_.stage, place_.finer, bytes, bands.tile(level_), workspace);
    turn.await_edge();
    if (!place_.has_left) edge.is_zero = true;
    if (!bytes.size && edge.is_zero) {
      bands = Bands<T>::zeros(workspace.bands, components_, rows, place_.columns);
    } else {
      if (!bytes.size) decode_tile(place_.stage, place_.finer, bytes, bands.tile(level_), workspace);
      if (place_.has_left || place_.columns.end < level_.low().width) bands.swap_edge(edge);
    }
    edge.is_zero = !bytes.size;
    turn.pass_edge();
    return bands;
  }

  // The coarser level lags, so the last rows of a tile wait in a ring for their LL rows.
  void lift(const Bands<T>& bands, const Window& low, const FineSide<T, false>& output) {
    const Span rows = bands.rows() & band_rows_;
    const Span ready = Span{next_row_, std::min(bands.rows().end, low.rows.end)} & band_rows_;
    low.require(ready, band_columns_);
    for (int64_t y = ready.begin; y < ready.end; ++y) {
      const Line<T> line = line_at<T>(low, y, columns_.begin / 2);
      y < rows.begin ? push(line, waiting(), y % kMargin) : push(line, bands, y);

      advance(output);
    }
    for (int64_t y = std::max(next_row_, rows.begin); y < rows.end; ++y)
      waiting().copy_row_from(bands, y, y % kMargin, band_columns_);
  }

  Bands<T> waiting() { return {waiting_, components_, {0, kMargin}, band_columns_}; }
  Halves<T> halves(T* row) const { return halves_at(row, across_.pairs); }

  WVC_INLINE void push(Line<T> low, const Bands<T>& details, int64_t y) {
    const int64_t x = columns_.begin / 2;
    const Halves<T> from[2] = {{low, details.line(kHL, y, x)},
                               {details.line(kLH, y, x), details.line(kHH, y, x)}};
    const Halves<T> to[2] = {halves(down_.row(2 * next_row_)), halves(down_.row(2 * next_row_ + 1))};
    const bool has_odd_row = 2 * next_row_ + 1 < level_.height;
    across_.lift(from, to, has_odd_row && !details.is_zero() ? 2 : 1);
    if (has_odd_row && details.is_zero()) clear_row(to[1].even.data, 2 * components_ * across_.pairs);
  }

  void advance(const FineSide<T, false>& output) {
    const int64_t newest = 2 * next_row_++ + 1, y = newest - down_.filter.reach();
    down_.advance(newest);
    if (rows_.holds(y)) output.write(y, halves(down_.finished()));
    if (rows_.holds(y + 1)) output.write(y + 1, halves(down_.row(y + 1)));
  }

  StripPlace place_;
  Level level_;
  int components_;
  Span rows_, columns_, band_rows_, band_columns_;
  RowLifter<T, false> across_;
  ColumnLifter<T, false> down_;

  int64_t next_row_;
  Buffer waiting_;
};

}  // namespace wvc::WVC_PATH
