// The forward engine: rows of pixels or of a line buffer in; tiles and rows of LL out.
#pragma once

#include <optional>

#include "stage_engine.h"

namespace wvc {

class ForwardEngine : public StageEngine {
 public:
  // `coarser` takes the LL rows into its line buffer; the base image has none.
  ForwardEngine(const Layers& layers, bool simd, ForwardEngine* coarser);

  // Of the fine side, for the next block row. Without `read_back` they overlap those of the one before.
  Span source_rows(bool read_back) const;
  int64_t source_end(int64_t block_row) const;

  // Whether a block row is left, and the line buffer holds its rows.
  bool is_ready() const { return !rows_of(0).empty() && source_.end() >= source_end(block_row_); }

  // Returns how many of the threads are worth waking. `pixels` are for the finest stage alone, and
  // `workspace` is lent until the end.
  int start(TileRows tile_rows, const Window& pixels, bool read_back, int threads, Workspace& workspace);
  bool work(Workspace& workspace);
  std::vector<Bytes> finish();  // in the container's order

 private:
  std::vector<Task> plan_tasks() const;
  Span low_columns(const Task& task) const;
  Span widened(Span columns) const;
  void run(const Task& task, Workspace& workspace, const Tasks::Turn& turn);

  ForwardEngine* coarser_;
  LineBuffer source_;
  Window pixels_;
  bool read_back_ = true;
  std::optional<Strips<StripEncoder>> strips_;
  std::vector<Bytes> tiles_;
};

}  // namespace wvc
