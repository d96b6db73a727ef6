// The inverse engine: tiles and rows of LL in; rows of pixels or of the finer stage's line buffer out.
#pragma once

#include <optional>

#include "stage_engine.h"

namespace wvc {

class InverseEngine : public StageEngine {
 public:
  // Makes a rectangle of pixels.
  InverseEngine(const Layers& layers, bool simd, Span rows, Span columns);
  // Makes what `finer` needs of its LL band.
  InverseEngine(const Layers& layers, InverseEngine& finer);

  Span block_rows() const { return blocks_of(rows_[stage_.depth], stage_.block_height); }

  // Whether the line buffer holds the next block row's rows.
  bool is_ready() const { return !stage_.depth || low_.end() >= (rows_of(0) & rows_[stage_.depth]).end; }

  // The numbers of the tiles that a block row needs, for each of its rows of tiles that has any.
  std::vector<Span> needed_tiles(int64_t block_row, const TileRows& tile_rows) const;

  // The rows that the next block row completes. A flush completes all, and may follow the last block row.
  Span rows_made(bool flush) const { return rows_made(0, flush); }

  // Returns how many of the threads are worth waking. `tiles` are the needed ones, `pixels` are for the
  // finest stage alone, and `workspace` is lent until the end.
  int start(TileRows tile_rows, std::vector<TileBytes> tiles, const Window& pixels, bool flush, int threads,
            Workspace& workspace);
  // Other threads may begin their work earlier, but lift nothing until this is called, once the engine is
  // ready.
  void open_line_buffer();
  bool work(Workspace& workspace);
  void finish();
  int64_t failed_tile() const { return tasks_.failed() == kNoTask ? -1 : number_of(tasks_[tasks_.failed()]); }

 private:
  int64_t rows_done(int halvings, int64_t block_row) const;
  Span rows_made(int halvings, bool flush) const;
  Span block_columns() const;
  Span output_columns(int64_t column, int depth) const;
  Span low_block_columns(int64_t column) const;
  std::vector<Task> plan_tasks() const;
  StripDecoder* new_strip(const Task& task) const;
  TileBytes bytes_of(const Task& task) const;
  void run(const Task& task, Workspace& workspace, const Tasks::Turn& turn);

  InverseEngine* finer_ = nullptr;
  std::array<Span, 3> rows_, columns_;  // what is needed of the fine side, and then of each level's bands
  LineBuffer low_;
  std::optional<Strips<StripDecoder>> strips_;
  std::vector<Span> needed_;
  std::vector<TileBytes> tiles_;
  std::array<Edge, 3> edges_{};
  std::vector<Window> lows_;  // of the line buffer, once it is open
  Window pixels_;
  bool flush_ = false;
};

}  // namespace wvc
