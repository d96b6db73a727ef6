// The forward engine: 4K x 4K samples in; five tiles and K x K samples of LL out.
// The LL band between its two levels exists only in the few rows that the coarser level lifts.
#pragma once

#include "../coder/block_coder.h"
#include "bands.h"

namespace wvc::WVC_PATH {

// One level of analysis over a strip of columns, a row of each band at a time.
template <class T>
class Analysis {
 public:
  // Gives the LL band at `low_columns`, and the details beside it, from band row `first_row` on.
  Analysis(const Stage& stage, Level level, int64_t first_row, Span low_columns)
      : input_columns(analysis_support(low_columns, level.columns())),
        input_rows(analysis_support({first_row, level.height}, level.rows())),
        next_row(first_row),
        next_input(input_rows.begin),
        level_(level),
        components_(stage.components),
        low_columns_(low_columns),
        stride_(RowLifter<T>::stride_for(input_columns.size())),
        lifter_(stage.wavelet, input_rows, components_ * stride_),
        row_lifter_(stage.wavelet, input_columns.size(), input_columns.begin == 0,
                    input_columns.end == level.width),
        gain_(stage, level.width, level.height, true),
        low_(memory_.reserve<T>(kRowLead + input_columns.size() / 2 + kRowSpill) + kRowLead) {}

  // Takes input rows through `read(y, line)` until band row `next_row` is complete.
  template <class Read>
  void prepare_row(Read read) {
    for (; next_input <= 2 * next_row + lifter_.filter.reach(); ++next_input) {
      if (input_rows.holds(next_input)) read(next_input, Line<T>{lifter_.row(next_input), stride_});
      if (next_input % 2 == 0) lifter_.advance(next_input);
    }
  }

  void emit_row(Line<T> low, const Bands<T>& details) {
    const int64_t y = next_row++, origin = input_columns.begin / 2;
    const Line<T> hl = details.line(kHL, y, origin), lh = details.line(kLH, y, origin),
                  hh = details.line(kHH, y, origin);
    const Line<T> even{lifter_.finished(), stride_}, odd{lifter_.row(2 * y + 1), stride_};
    for (int c = 0; c < components_; ++c) {
      details.prefetch_below(y, origin, c, input_columns.size() / 2);
      row_lifter_.split(even[c], low_, hl[c]);
      gain_.apply(low_, (input_columns.size() + 1) / 2);
      copy_row(low_ + low_columns_.begin - origin, low_columns_.size(), low[c]);
      if (2 * y + 1 < level_.height) row_lifter_.split(odd[c], lh[c], hh[c]);
    }
  }

  const Span input_columns, input_rows;
  int64_t next_row, next_input;

 private:
  Level level_;
  int components_;
  Span low_columns_;
  int64_t stride_;
  ColumnLifter<T, true> lifter_;
  RowLifter<T> row_lifter_;
  LowBandGain gain_;
  Buffer memory_;
  T* low_;  // one LL row with its margins
};

template <class T>
class ForwardEngine final : public Encoder {
 public:
  explicit ForwardEngine(const Stage& stage)
      : stage_(stage),
        fine_{stage.width, stage.height},
        coarse_(stage.depth == 2 ? fine_.low() : fine_),
        strips_((coarse_.low().width + stage.block_width - 1) / stage.block_width) {}

  std::array<Bytes, kTilesPerRun> run(Workspace& workspace, int64_t step, int64_t column,
                                      const Window& source, const Window& low, bool read_back) override {
    const Span rows = block_span(step, stage_.block_height) & coarse_.low().rows();
    const Span columns = block_span(column, stage_.block_width) & coarse_.low().columns();
    if (rows.empty() || columns.empty()) throw std::invalid_argument("the block is outside the image");
    require_cover(low, rows, columns);

    std::unique_ptr<Strip> fresh;
    std::unique_ptr<Strip>& strip = read_back ? strips_[column] : fresh;
    if (!strip) strip.reset(new Strip(*this, rows.begin, columns));
    if (strip->coarse.next_row != rows.begin) throw std::invalid_argument("a step is out of order");

    std::array<Bytes, kTilesPerRun> tiles;
    Bands<T> details(workspace.coarse_bands, stage_.components, columns.size(), rows.size());
    details.move_to(rows.begin, columns.begin);
    std::optional<FineBlocks> fine;
    if (strip->fine) fine.emplace(*this, workspace, *strip, step, column, tiles);
    for (int64_t y = rows.begin; y < rows.end; ++y) {
      strip->coarse.prepare_row([&](int64_t input_row, Line<T> line) {
        fine ? fine->make_low_row(source, line) : read(source, input_row, strip->coarse, line);
      });
      strip->coarse.emit_row({low.at<T>(y, columns.begin), low.component_stride}, details);
    }
    tiles[0] = encode_tile(stage_, 0, details.tile(coarse_, rows, columns), workspace);
    return tiles;
  }

 private:
  // What one column of blocks carries from step to step.
  struct Strip {
    Strip(const ForwardEngine& engine, int64_t first_row, Span columns)
        : coarse(engine.stage_, engine.coarse_, first_row, columns),
          fine_columns(Span{2 * columns.begin, 2 * columns.end} & engine.coarse_.columns()),
          surplus(memory, engine.stage_.components, fine_columns.size(), kMargin) {
      if (engine.stage_.depth == 2) {
        fine.emplace(engine.stage_, engine.fine_, coarse.input_rows.begin, coarse.input_columns);
      }
    }

    Analysis<T> coarse;
    std::optional<Analysis<T>> fine;
    Span fine_columns;
    Buffer memory;
    Bands<T> surplus;  // rows that the finer level made ahead of its blocks
  };

  // Collects the finer level's details during one run, and codes each pair of tiles as it fills.
  class FineBlocks {
   public:
    FineBlocks(const ForwardEngine& engine, Workspace& workspace, Strip& strip, int64_t step, int64_t column,
               std::array<Bytes, kTilesPerRun>& tiles)
        : engine_(engine),
          workspace_(workspace),
          strip_(strip),
          column_(column),
          tiles_(tiles),
          rows_(block_span(step, 2 * engine.stage_.block_height) & engine.coarse_.rows()),
          height_(std::min<int64_t>(engine.stage_.block_height, rows_.size())),
          details_(workspace.fine_bands, engine.stage_.components, strip.fine_columns.size(), height_) {
      const Span ready{rows_.begin, strip.fine->next_row};
      details_.move_to(rows_.begin, strip.fine_columns.begin);
      details_.copy_from(strip.surplus, ready, strip.fine_columns);
      if (ready.end == rows_.end) encode_half(0);
    }

    void make_low_row(const Window& source, Line<T> low) {
      Analysis<T>& analysis = *strip_.fine;
      const int64_t y = analysis.next_row;
      analysis.prepare_row([&](int64_t row, Line<T> line) { engine_.read(source, row, analysis, line); });
      // Rows above the blocks only warm up a redundant read; they land here too, and are never used.
      if (!rows_.holds(y)) strip_.surplus.move_to(y < rows_.begin ? y : rows_.end, strip_.fine_columns.begin);
      analysis.emit_row(low, rows_.holds(y) ? details_ : strip_.surplus);
      if (y + 1 == rows_.begin + height_ || y + 1 == rows_.end) encode_half((y - rows_.begin) / height_);
    }

   private:
    void encode_half(int64_t half) {
      const Span rows = Span{rows_.begin + half * height_, rows_.begin + (half + 1) * height_} & rows_;
      for (int side = 0; side < 2; ++side) {
        const Span columns = block_span(2 * column_ + side, engine_.stage_.block_width) & strip_.fine_columns;
        if (columns.empty()) continue;
        const Tile<T> tile = details_.tile(engine_.fine_, rows, columns);
        tiles_[1 + 2 * half + side] = encode_tile(engine_.stage_, 1, tile, workspace_);
      }
      details_.move_to(rows.end, strip_.fine_columns.begin);
    }

    const ForwardEngine& engine_;
    Workspace& workspace_;
    Strip& strip_;
    int64_t column_;
    std::array<Bytes, kTilesPerRun>& tiles_;
    Span rows_;
    int64_t height_;
    Bands<T> details_;
  };

  void read(const Window& source, int64_t y, const Analysis<T>& analysis, Line<T> line) const {
    require_cover(source, {y, y + 1}, analysis.input_columns);
    read_line(stage_, source, y, analysis.input_columns, line);
  }

  Stage stage_;
  Level fine_, coarse_;
  std::vector<std::unique_ptr<Strip>> strips_;
};

}  // namespace wvc::WVC_PATH
