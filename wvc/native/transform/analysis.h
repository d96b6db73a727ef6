// One level of the forward transform over one strip.
#pragma once

#include "../coder/block_coder.h"
#include "bands.h"
#include "column_lifter.h"
#include "fine_side.h"
#include "row_lifter.h"

namespace wvc::WVC_PATH {

template <class T>
class Analysis final : public StripEncoder {
 public:
  Analysis(const StripPlace& place, Span low_columns)
      : place_(place),
        level_(place.level()),
        components_(place.stage.components),
        low_columns_(low_columns),
        across_(place.stage, level_, low_columns),
        pairs_(round_up(low_columns.size() + kMargin, kCount<T>)),
        down_(place.stage.wavelet, level_.rows(), 2 * components_ * pairs_) {}

  Bytes encode(Span rows, const Window& source, const Window& low, bool read_back, Workspace& workspace,
               const Tasks::Turn& turn) override {
    const Bands<T> bands(workspace.bands, components_, rows, place_.columns);
    const int64_t origin = 2 * low_columns_.begin - kMargin;
    const FineSide<T, true> input(
        place_, source, Span{origin, 2 * low_columns_.end + kMargin} & level_.columns(), origin, workspace);
    const Line<T> spare{workspace.spare_rows.reserve<T>(components_ * across_.pairs), across_.pairs};
    const auto fill = [&](const Bands<T>& details) {
      while (next_row_ < details.rows().end) make_row(input, spare, low, details);
    };

    turn.await_inputs();
    down_.hold();
    if (next_row_ > rows.begin) {
      const Bands<T> ahead(ahead_, components_, {rows.begin, next_row_}, place_.columns);
      for (int64_t y = rows.begin; y < next_row_; ++y) bands.copy_row_from(ahead, y, y, place_.columns);
    }
    fill(bands);
    if (low.rows.end > rows.end) {
      const int64_t next_input = next_input_;
      if (!read_back) down_.save(workspace.saved_rows);
      fill(Bands<T>(read_back ? ahead_ : workspace.scratch[0], components_, {rows.end, low.rows.end},
                    place_.columns));
      if (!read_back) {
        down_.restore(workspace.saved_rows);
        next_row_ = rows.end;
        next_input_ = next_input;
      }
    }
    if (next_row_ == level_.low().height) down_.release();
    turn.pass_output();
    return encode_tile(place_.stage, place_.finer, bands.tile(level_), workspace);
  }

 private:
  Halves<T> halves(T* row) const { return halves_at(row, pairs_); }

  // Makes the next row of each band. That of LL goes by way of `spare`, since its neighbours are another
  // strip's.
  void make_row(const FineSide<T, true>& input, Line<T> spare, const Window& low, const Bands<T>& details) {
    const int64_t y = next_row_++, x = low_columns_.begin;
    for (; next_input_ <= 2 * y + down_.filter.reach(); ++next_input_) {
      if (next_input_ < level_.height) input.read(next_input_, halves(down_.row(next_input_)));
      if (next_input_ % 2 == 0) down_.advance(next_input_);
    }
    const Halves<T> from[2] = {halves(down_.finished()) + kMargin / 2,
                               halves(down_.row(2 * y + 1)) + kMargin / 2};
    const Halves<T> to[2] = {{spare, details.line(kHL, y, x)},
                             {details.line(kLH, y, x), details.line(kHH, y, x)}};
    across_.lift(from, to, 2 * y + 1 < level_.height ? 2 : 1);

    if (y < low.rows.begin) return;  // a redundant read has made it before
    low.require({y, y + 1}, low_columns_);
    const Line<T> line = line_at<T>(low, y, low_columns_.begin);
    prefetch_below<true>(line, components_, low_columns_.size());
    for (int c = 0; c < components_; ++c) copy_row(spare[c], low_columns_.size(), line[c]);
  }

  StripPlace place_;
  Level level_;
  int components_;
  Span low_columns_;
  RowLifter<T, true> across_;
  int64_t pairs_;  // in a row of the input, with its margins
  ColumnLifter<T, true> down_;

  int64_t next_row_ = 0, next_input_ = 0;
  Buffer ahead_;  // the details that were made ahead of their tile
};

}  // namespace wvc::WVC_PATH
