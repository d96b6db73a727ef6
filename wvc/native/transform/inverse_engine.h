// The inverse engine: K x K samples of LL and five tiles in; 4K x 4K samples out.
// The LL band between its two levels exists only in the few rows that the coarser level lifts.
#pragma once

#include "../coder/block_coder.h"
#include "bands.h"

namespace wvc::WVC_PATH {

// One level of synthesis over a strip of columns, a row of each band at a time.
template <class T>
class Synthesis {
 public:
  Synthesis(const Stage& stage, Level level, Span rows, Span columns)
      : band_rows(synthesis_support(rows, level.rows())),
        band_columns(synthesis_support(columns, level.columns())),
        level_(level),
        components_(stage.components),
        rows_(rows),
        offset_(columns.begin - 2 * band_columns.begin),
        width_(std::min(2 * band_columns.end, level.width) - 2 * band_columns.begin),
        stride_(RowLifter<T>::stride_for(width_)),
        next_row_(band_rows.begin),
        lifter_(stage.wavelet, Span{2 * band_rows.begin, 2 * band_rows.end} & level.rows(),
                components_ * stride_),
        row_lifter_(stage.wavelet, width_, band_columns.begin == 0, 2 * band_columns.end >= level.width),
        gain_(stage, level.width, level.height, false),
        low_(memory_.zeroed<T>(kRowLead + width_ / 2 + kRowSpill) + kRowLead) {}

  // Takes band row `y`, and hands the rows that it completes to `emit(y, line)`.
  template <class Emit>
  void push(int64_t y, Line<T> low, const Bands<T>& details, Emit emit) {
    if (y != next_row_) throw std::invalid_argument("a step is out of order");
    const int64_t x = band_columns.begin;
    const Line<T> hl = details.line(kHL, y, x), lh = details.line(kLH, y, x), hh = details.line(kHH, y, x);
    const Line<T> even{lifter_.row(2 * y), stride_}, odd{lifter_.row(2 * y + 1), stride_};
    for (int c = 0; c < components_; ++c) {
      details.prefetch_below(y, x, c, width_ / 2);
      copy_row(low[c], (width_ + 1) / 2, low_);
      gain_.apply(low_, (width_ + 1) / 2);
      row_lifter_.merge(low_, hl[c], even[c]);
      if (2 * y + 1 < level_.height) row_lifter_.merge(lh[c], hh[c], odd[c]);
    }
    advance(emit);
  }

  template <class Emit>
  void flush(Emit emit) {
    while (2 * next_row_ + 1 - lifter_.filter.reach() < rows_.end) advance(emit);
  }

  const Span band_rows, band_columns;

 private:
  template <class Emit>
  void advance(Emit emit) {
    const int64_t newest = 2 * next_row_++ + 1, y = newest - lifter_.filter.reach();
    lifter_.advance(newest);
    if (rows_.holds(y)) emit(y, Line<T>{lifter_.finished() + offset_, stride_});
    if (rows_.holds(y + 1)) emit(y + 1, Line<T>{lifter_.row(y + 1) + offset_, stride_});
  }

  Level level_;
  int components_;
  Span rows_;
  int64_t offset_, width_, stride_, next_row_;
  ColumnLifter<T, false> lifter_;
  RowLifter<T> row_lifter_;
  LowBandGain gain_;
  Buffer memory_;
  T* low_;  // a copy of one LL row, which may be written to
};

template <class T>
class InverseEngine final : public Decoder {
 public:
  InverseEngine(const Stage& stage, Span rows, Span columns)
      : stage_(stage),
        rows_(rows),
        columns_(columns),
        fine_{stage.width, stage.height},
        coarse_(stage.depth == 2 ? fine_.low() : fine_),
        strips_((coarse_.low().width + stage.block_width - 1) / stage.block_width) {}

  void run(Workspace& workspace, int64_t step, int64_t column,
           const std::array<TileBytes, kTilesPerRun>& tiles, const Window& low, const Window& target,
           bool flush) override {
    const Span columns = output_columns(column);
    std::unique_ptr<Strip>& strip = strips_.at(column);
    if (!strip && !columns.empty()) strip.reset(new Strip(*this, columns));

    BlockRow coarse(*this, workspace, 0, step, column, tiles.data());
    BlockRow fine(*this, workspace, 1, 2 * step, 2 * column, tiles.data() + 1);
    coarse.load_next();
    T* spare = workspace.lines.reserve<T>(stage_.components * round_up(columns.size(), 16));
    const auto write = [&](int64_t y, Line<T> line) {
      require_cover(target, {y, y + 1}, columns);
      write_line(stage_, target, y, columns, line, spare);
    };
    const auto load_fine_through = [&](int64_t y) {
      while (y >= fine.loaded_rows.end && fine.load_next()) {
        if (strip) strip->keep_last_rows(fine);
      }
    };
    const auto pass_on = [&](int64_t y, Line<T> line) {
      if (!strip->fine) return write(y, line);
      load_fine_through(y);
      strip->fine->push(y, line, fine.loaded_rows.holds(y) ? fine.bands : strip->kept_row(y), write);
    };

    if (strip) {
      const Span rows = block_span(step, stage_.block_height) & strip->coarse.band_rows;
      const Span low_columns = strip->coarse.band_columns;
      require_cover(low, rows, low_columns);
      for (int64_t y = rows.begin; y < rows.end; ++y) {
        strip->coarse.push(y, {low.at<T>(y, low_columns.begin), low.component_stride}, coarse.bands, pass_on);
      }
      if (flush) strip->coarse.flush(pass_on);
      if (flush && strip->fine) strip->fine->flush(write);
    }
    load_fine_through(stage_.height);  // the next column and the next step need these tiles' edges
    if (flush) strip.reset();
  }

 private:
  // The tiles of one level in one run, decoded a row of them at a time next to their left neighbour's edge.
  class BlockRow {
   public:
    BlockRow(const InverseEngine& engine, Workspace& workspace, int finer, int64_t row, int64_t column,
             const TileBytes* tiles)
        : stage_(engine.stage_),
          workspace_(workspace),
          level_(finer ? engine.fine_ : engine.coarse_),
          finer_(finer),
          across_(finer < stage_.depth ? 1 + finer : 0),
          row_(row),
          column_(column),
          tiles_(tiles),
          height_(std::min<int64_t>(stage_.block_height, level_.low().height)),
          bands(finer ? workspace.fine_bands : workspace.coarse_bands, stage_.components,
                kColumnLag + std::min<int64_t>(across_ * stage_.block_width, level_.low().width), height_),
          loaded_rows{row * stage_.block_height, row * stage_.block_height} {}

    bool load_next() {
      const Span rows = block_span(row_ + loaded_, stage_.block_height) & level_.low().rows();
      if (loaded_ == across_ || rows.empty()) return false;
      const int64_t left = column_ * stage_.block_width, right = left + across_ * stage_.block_width;
      Bands<T> edge(workspace_.band_edges[finer_ + loaded_], stage_.components, kColumnLag, height_);
      bands.move_to(rows.begin, left - kColumnLag);
      edge.move_to(rows.begin, left - kColumnLag);
      if (left > 0) bands.copy_from(edge, rows, {left - kColumnLag, left});
      for (int side = 0; side < across_; ++side) {
        const Span columns = block_span(column_ + side, stage_.block_width) & level_.low().columns();
        const TileBytes& bytes = tiles_[loaded_ * across_ + side];
        if (!bytes.data || columns.empty()) continue;
        decode_tile(stage_, finer_, bytes, bands.tile(level_, rows, columns), workspace_);
      }
      edge.move_to(rows.begin, right - kColumnLag);
      if (right < level_.low().width) edge.copy_from(bands, rows, {right - kColumnLag, right});
      ++loaded_;
      loaded_rows = rows;
      return true;
    }

   private:
    const Stage& stage_;
    Workspace& workspace_;
    Level level_;
    int finer_, across_, loaded_ = 0;
    int64_t row_, column_;
    const TileBytes* tiles_;
    int64_t height_;

   public:
    Bands<T> bands;
    Span loaded_rows;
  };

  // What one column of blocks carries from step to step.
  struct Strip {
    Strip(const InverseEngine& engine, Span columns)
        : fine(engine.stage_.depth == 2 ? new Synthesis<T>(engine.stage_, engine.fine_, engine.rows_, columns)
                                        : nullptr),
          coarse(engine.stage_, engine.coarse_, fine ? fine->band_rows : engine.rows_,
                 fine ? fine->band_columns : columns),
          kept(memory, engine.stage_.components, fine ? fine->band_columns.size() : 0, kMargin) {}

    // The coarser level lags, so the last rows of the finer tiles wait in a ring for their LL rows.
    Bands<T>& kept_row(int64_t y) {
      kept.move_to(y - y % kMargin, fine->band_columns.begin);
      return kept;
    }

    void keep_last_rows(const BlockRow& blocks) {
      const Span rows = blocks.loaded_rows & Span{blocks.loaded_rows.end - kMargin, blocks.loaded_rows.end};
      for (int64_t y = rows.begin; y < rows.end; ++y) {
        kept_row(y).copy_from(blocks.bands, {y, y + 1}, fine->band_columns);
      }
    }

    std::unique_ptr<Synthesis<T>> fine;
    Synthesis<T> coarse;
    Buffer memory;
    Bands<T> kept;
  };

  Span output_columns(int64_t column) const {
    const Span block = block_span(column, int64_t{stage_.block_width} << stage_.depth);
    return Span{block.begin - kColumnLag, block.end < stage_.width ? block.end - kColumnLag : block.end} &
           columns_;
  }

  Stage stage_;
  Span rows_, columns_;
  Level fine_, coarse_;
  std::vector<std::unique_ptr<Strip>> strips_;
};

}  // namespace wvc::WVC_PATH
