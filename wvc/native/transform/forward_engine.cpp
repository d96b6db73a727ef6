#include "forward_engine.h"

namespace wvc {

ForwardEngine::ForwardEngine(const Layers& layers, bool simd, ForwardEngine* coarser)
    : StageEngine(layers, simd),
      coarser_(coarser),
      source_(layers, {0, stage_.height}, {0, stage_.width}, source_end(0)) {
  if ((stage_.depth > 0) != (coarser != nullptr))
    throw std::invalid_argument("a stage has the wrong successor");
}

// Each level runs ahead of the blocks by its lag.
int64_t ForwardEngine::source_end(int64_t block_row) const {
  const int ahead = lag_of(stage_.wavelet) * ((1 << stage_.depth) - 1);
  return std::min(((block_row + 1) * stage_.block_height << stage_.depth) + ahead, stage_.height);
}

Span ForwardEngine::source_rows(bool read_back) const {
  if (!block_row_) return {0, source_end(0)};
  const int64_t again = 4 * block_row_ * stage_.block_height + lag_of(stage_.wavelet);
  const int64_t next = source_end(block_row_ - 1);
  return {read_back || stage_.depth < 2 ? next : std::min(again, next), source_end(block_row_)};
}

int ForwardEngine::start(TileRows tile_rows, const Window& pixels, bool read_back, int threads,
                         Workspace& workspace) {
  take_layout(std::move(tile_rows));
  if (rows_of(0).empty()) throw std::invalid_argument("the block row is outside the image");
  threads = useful_threads(threads, rows_of(0).size() << stage_.depth, stage_.width);
  pixels_ = pixels;
  read_back_ = read_back;
  if (stage_.depth == 2) {
    const int lag = lag_of(stage_.wavelet);
    const Span blocks = block_span(block_row_, 2 * stage_.block_height);
    const Span rows{block_row_ ? blocks.begin + lag : 0, blocks.end + lag};
    reserve_low_blocks(rows & bands_of(1).rows(), threads, workspace);
  }
  if (coarser_) coarser_->source_.extend(rows_of(0).end, stage_.block_height);

  tasks_.assign(plan_tasks());
  if (!strips_) strips_.emplace(Span{0, tile_rows_[0].columns}, layer_count(), stage_.depth);
  for (int number = 0; number < tasks_.size(); ++number) {
    const Task& task = tasks_[number];
    std::unique_ptr<StripEncoder>& strip = (*strips_)[task];
    if (!strip) strip.reset(WVC_BEST(simd_, new_strip_encoder)(place_of(task), low_columns(task)));
  }
  tiles_.assign(tasks_.size(), {});
  return std::min(threads, tasks_.size());
}

// In each block column the finer tiles fill a block of LL, which the coarser one then takes. With blocks to
// spare the coarser tiles stay behind, so that no thread has to wait for one.
std::vector<Task> ForwardEngine::plan_tasks() const {
  struct Block {
    Task taker;
    int last_taker = kNoTask;
  };
  std::vector<Block> blocks(low_block_count_);
  std::vector<Task> tasks;
  const auto add = [&](const Task& task) {
    tasks.push_back(task);
    return static_cast<int>(tasks.size()) - 1;
  };
  const int64_t columns = tile_rows_[0].columns, count = layer_count() * columns,
                behind = low_block_count_ - 1;
  for (int64_t turn = 0; turn < count + behind; ++turn) {
    if (turn < count) {
      const int layer = static_cast<int>(turn / columns), number = static_cast<int>(turn % low_block_count_);
      Block& block = blocks[number];
      block.taker = {layer, 0, turn % columns, number};
      for (int tile_row = 1; tile_row < static_cast<int>(tile_rows_.size()); ++tile_row) {
        const Span beneath = columns_beneath(turn % columns);
        for (int64_t fine = beneath.begin; fine < beneath.end; ++fine) {
          int& above = block.taker.inputs[fine % 2];
          above = add({layer, tile_row, fine, number, kNoTask, {above, block.last_taker, kNoTask, kNoTask}});
        }
      }
    }
    if (turn >= behind) {
      Block& block = blocks[(turn - behind) % low_block_count_];
      block.last_taker = add(block.taker);
    }
  }
  return tasks;
}

// The columns of the LL band between the levels that the coarser tile in this block column is made from.
Span ForwardEngine::widened(Span columns) const {
  return Span{columns.begin - kMargin, columns.end + kMargin} & bands_of(1).columns();
}

Span ForwardEngine::low_columns(const Task& task) const {
  const Span own = place_of(task).columns;
  if (!task.tile_row) return own;
  return task.column % 2 ? Span{own.begin, widened(own).end} : Span{widened(own).begin, own.end};
}

bool ForwardEngine::work(Workspace& workspace) {
  return tasks_.work([&](const Task& task, const Tasks::Turn& turn) { run(task, workspace, turn); });
}

void ForwardEngine::run(const Task& task, Workspace& workspace, const Tasks::Turn& turn) {
  const Span rows = rows_of(task.tile_row);
  Window source = stage_.pixels ? pixels_ : source_.window(task.layer);
  Window low = coarser_ ? coarser_->source_.window(task.layer) : Window{};
  if (stage_.depth == 2) {
    const int64_t column = task.tile_row ? task.column / 2 : task.column;
    (task.tile_row ? low : source) = low_block(task, widened(block_span(column, 2 * stage_.block_width)));
  }
  // Only the lowest of the finer tiles runs ahead.
  if (task.tile_row && task.tile_row + 1 < static_cast<int>(tile_rows_.size())) low.rows.end = rows.end;
  tiles_.at(number_of(task) - tile_rows_[0].first) =
      (*strips_)[task]->encode(rows, source, low, read_back_, workspace, turn);
}

std::vector<Bytes> ForwardEngine::finish() {
  tasks_.require_success();
  source_.drop_above(source_end(block_row_++));
  return std::move(tiles_);
}

}  // namespace wvc
