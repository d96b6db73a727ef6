// What the engines of both directions share. An engine takes one stage of all layers a block row at a time:
// one thread starts the row, any number work on it, and when all have returned one finishes it.
//
// With two levels, each block column is 4K x 4K samples against five tiles and K x K samples of LL. The LL
// band between the levels exists only as a block of about 2K x 2K for each block column in hand.
#pragma once

#include "line_buffer.h"
#include "strips.h"

namespace wvc {

// As the container lays it out: tile (column, layer) is number `first + column * layers + layer`.
struct TileRow {
  int64_t first, columns;
};

using TileRows = std::vector<TileRow>;  // of a block row: the coarser level's, and those beneath it

class StageEngine {
 public:
  int64_t block_row() const { return block_row_; }  // the one that is started next
  void stop() { tasks_.stop(); }

 protected:
  StageEngine(const Layers& layers, bool simd) : layers_(layers), stage_(layers.at(0)), simd_(simd) {}

  int layer_count() const { return static_cast<int>(layers_.size()); }

  int64_t number_of(TileRow row, int64_t column, int layer = 0) const {
    return row.first + column * layer_count() + layer;
  }
  int64_t number_of(const Task& task) const {
    return number_of(tile_rows_[task.tile_row], task.column, task.layer);
  }

  Level bands_of(int tile_row) const { return level_of(stage_, stage_.depth - (tile_row > 0)); }

  Span rows_of(int tile_row) const { return rows_of(tile_row, block_row_); }
  Span rows_of(int tile_row, int64_t block_row) const {
    const int64_t row = tile_row ? 2 * block_row + tile_row - 1 : block_row;
    return block_span(row, stage_.block_height) & bands_of(tile_row).rows();
  }

  StripPlace place_of(const Task& task) const {
    const Span columns = block_span(task.column, stage_.block_width) & bands_of(task.tile_row).columns();
    if (columns.empty()) throw std::invalid_argument("a tile is outside the image");
    return {layers_[task.layer], task.tile_row > 0, columns};
  }

  // Of the finer level, beneath one of the coarser.
  Span columns_beneath(int64_t column) const {
    return block_span(column, 2) & Span{0, tile_rows_[1].columns};
  }

  void take_layout(TileRows tile_rows) {
    tasks_.require_success();
    const size_t count = tile_rows.size();
    if (stage_.depth == 2 ? count < 2 || count > 3 : count != 1)
      throw std::invalid_argument("the rows of tiles do not fit the stage");
    tile_rows_ = std::move(tile_rows);
  }

  // Waking a thread takes as long as coding some tens of thousands of samples.
  int useful_threads(int threads, int64_t height, int64_t width) const {
    const int64_t samples = height * width * (layers_.back().first_component + layers_.back().components);
    return static_cast<int>(std::clamp<int64_t>(samples >> (stage_.rice ? 17 : 16), 1, std::max(threads, 1)));
  }

  // Lends enough blocks to keep `threads` busy; they are used in turn.
  void reserve_low_blocks(Span rows, int threads, Workspace& workspace) {
    low_block_rows_ = rows;
    const int64_t wanted = threads == 1 ? 1 : 2 + threads / 4;
    low_block_count_ = static_cast<int>(std::min(wanted, tile_rows_[0].columns * layer_count()));
    low_block_row_bytes_ = 0;
    const int64_t width = std::min<int64_t>(2 * stage_.block_width + kColumnLag, level_of(stage_, 1).width);
    for (const Stage& layer : layers_)
      low_block_row_bytes_ = std::max(low_block_row_bytes_, low_row_bytes(layer, width));
    // As many rows as any block row has, so that the memory is taken once.
    low_block_bytes_ = low_block_row_bytes_ *
                       std::min<int64_t>(2 * stage_.block_height + kMargin, level_of(stage_, 1).height);
    low_blocks_ = workspace.low_blocks.reserve<uint8_t>(low_block_count_ * low_block_bytes_);
  }

  Window low_block(const Task& task, Span columns) const {
    uint8_t* memory = low_blocks_ + task.block * low_block_bytes_;
    return low_window(layers_[task.layer], memory, low_block_row_bytes_, low_block_rows_, columns);
  }

  const Layers& layers_;
  const Stage& stage_;  // for what all layers have in common
  const bool simd_;
  int64_t block_row_ = 0;
  TileRows tile_rows_;
  Tasks tasks_;
  int low_block_count_ = 1;

 private:
  Span low_block_rows_;
  int64_t low_block_row_bytes_ = 0, low_block_bytes_ = 0;
  uint8_t* low_blocks_ = nullptr;
};

// The strips of a stage, for some of its block columns.
template <class Strip>
class Strips {
 public:
  Strips(Span block_columns, int layers, int depth)
      : columns_(block_columns), each_(depth == 2 ? 3 : 1), strips_(block_columns.size() * layers * each_) {}

  std::unique_ptr<Strip>& operator[](const Task& task) {
    const int64_t block_column = task.tile_row ? task.column / 2 : task.column;
    const int64_t place = task.layer * columns_.size() + block_column - columns_.begin;
    return strips_.at(place * each_ + (task.tile_row ? 1 + task.column % 2 : 0));
  }

 private:
  Span columns_;
  int each_;
  std::vector<std::unique_ptr<Strip>> strips_;
};

}  // namespace wvc
