#include "inverse_engine.h"

namespace wvc {
namespace {

std::array<Span, 3> supports(Span wanted, int64_t size) {
  if (wanted.empty() || !Span{0, size}.covers(wanted))
    throw std::invalid_argument("the rectangle is outside the image");
  const Span half = synthesis_support(wanted, {0, size});
  return {wanted, half, synthesis_support(half, {0, (size + 1) / 2})};
}

}  // namespace

InverseEngine::InverseEngine(const Layers& layers, bool simd, Span rows, Span columns)
    : StageEngine(layers, simd),
      rows_(supports(rows, stage_.height)),
      columns_(supports(columns, stage_.width)),
      low_(layers, rows_[stage_.depth], columns_[stage_.depth], stage_.block_height) {
  block_row_ = block_rows().begin;
}

InverseEngine::InverseEngine(const Layers& layers, InverseEngine& finer)
    : InverseEngine(layers, finer.simd_, finer.rows_[finer.stage_.depth],
                    finer.columns_[finer.stage_.depth]) {
  finer_ = &finer;
}

// Each level runs behind the blocks by its lag.
int64_t InverseEngine::rows_done(int halvings, int64_t block_row) const {
  const int64_t done = halvings == stage_.depth
                           ? (block_row + 1) * stage_.block_height
                           : 2 * rows_done(halvings + 1, block_row) - lag_of(stage_.wavelet);
  return std::min(done, rows_[halvings].end);
}

Span InverseEngine::rows_made(int halvings, bool flush) const {
  const Span all = rows_[halvings];
  const int64_t top = std::max(rows_done(halvings, block_row_ - 1), all.begin);
  return {top, flush ? all.end : std::max(rows_done(halvings, block_row_), top)};
}

std::vector<Span> InverseEngine::needed_tiles(int64_t block_row, const TileRows& tile_rows) const {
  std::vector<Span> needed;
  for (int tile_row = 0; tile_row < static_cast<int>(tile_rows.size()); ++tile_row) {
    const int halvings = stage_.depth - (tile_row > 0);
    if ((rows_of(tile_row, block_row) & rows_.at(halvings)).empty()) continue;
    const Span columns = blocks_of(columns_[halvings], stage_.block_width);
    needed.push_back(
        {number_of(tile_rows[tile_row], columns.begin), number_of(tile_rows[tile_row], columns.end)});
  }
  return needed;
}

// The block column after the last one with a needed tile may have the last columns to make.
Span InverseEngine::block_columns() const {
  const int64_t reach = columns_[0].end + (stage_.depth ? kColumnLag : 0);
  const int64_t end = ceil_div(reach, int64_t{stage_.block_width} << stage_.depth);
  return {columns_[stage_.depth].begin / stage_.block_width, std::min(end, tile_rows_[0].columns)};
}

// Of the fine side, for a column of the tiles that are `depth` levels from it.
Span InverseEngine::output_columns(int64_t column, int depth) const {
  const Span block = block_span(column, int64_t{stage_.block_width} << depth);
  const int lag = depth ? kColumnLag : 0;
  return Span{block.begin - lag, block.end < stage_.width ? block.end - lag : block.end} & columns_[0];
}

Span InverseEngine::low_block_columns(int64_t column) const {
  return synthesis_support(output_columns(column, 2), {0, stage_.width});
}

int InverseEngine::start(TileRows tile_rows, std::vector<TileBytes> tiles, const Window& pixels, bool flush,
                         int threads, Workspace& workspace) {
  take_layout(std::move(tile_rows));
  needed_ = needed_tiles(block_row_, tile_rows_);
  tiles_ = std::move(tiles);
  lows_.resize(layers_.size());
  threads = useful_threads(threads, rows_made(flush).size(), columns_[0].size());
  pixels_ = pixels;
  flush_ = flush;
  for (size_t row = 0; row < edges_.size(); ++row) edges_[row].memory = &workspace.edges[row];
  if (stage_.depth == 2) reserve_low_blocks(rows_made(1, flush), threads, workspace);
  if (finer_) finer_->low_.extend(rows_made(flush).end, (stage_.block_height + kMargin) << stage_.depth);

  tasks_.assign(plan_tasks());
  if (!strips_) strips_.emplace(block_columns(), layer_count(), stage_.depth);
  for (int number = 0; number < tasks_.size(); ++number) {
    std::unique_ptr<StripDecoder>& strip = (*strips_)[tasks_[number]];
    if (!strip) strip.reset(new_strip(tasks_[number]));
  }
  return std::min(threads, tasks_.size());
}

void InverseEngine::open_line_buffer() {
  for (int layer = 0; layer < layer_count(); ++layer) lows_.at(layer) = low_.window(layer);
  tasks_.pass_line_buffer();
}

// In each block column the coarser tile fills a block of LL, which the finer ones then take. With blocks to
// spare the coarser tiles run ahead, so that no thread has to wait for one.
std::vector<Task> InverseEngine::plan_tasks() const {
  const Span columns = block_columns();
  std::vector<Task> tasks;
  std::array<int, 3> lefts{kNoTask, kNoTask, kNoTask};
  // A small pixel is written whole, so its alpha has to follow its colour, which came in the same order.
  const bool shares_pixels = stage_.pixels && pixels_.column_stride <= kMostPacked;
  std::vector<int> writers;
  size_t followed = 0;
  const auto add = [&](Task task, int first_input, int second_input) {
    const int number = static_cast<int>(tasks.size());
    task.inputs = {first_input, second_input, kLineBuffer, kNoTask};
    if (stage_.depth) task.left = std::exchange(lefts[task.tile_row], number);
    if (shares_pixels && (task.tile_row || stage_.depth < 2)) {
      if (task.layer) task.inputs[3] = writers[followed++];
      writers.push_back(number);
    }
    tasks.push_back(task);
    return number;
  };

  struct Block {
    int filler = kNoTask;
    std::array<int, 2> takers{kNoTask, kNoTask};  // the last on each side
  };
  std::vector<Block> blocks(low_block_count_);
  const int64_t count = layer_count() * columns.size(), ahead = low_block_count_ - 1;
  for (int64_t turn = 0; turn < count + ahead; ++turn) {
    if (turn < count) {
      const int layer = static_cast<int>(turn / columns.size()),
                number = static_cast<int>(turn % low_block_count_);
      Block& block = blocks[number];
      block = {
          add({layer, 0, columns.begin + turn % columns.size(), number}, block.takers[0], block.takers[1])};
    }
    for (int tile_row = 1; turn >= ahead && tile_row < static_cast<int>(tile_rows_.size()); ++tile_row) {
      Block& block = blocks[(turn - ahead) % low_block_count_];
      const Task coarse = tasks[block.filler];
      const Span beneath = columns_beneath(coarse.column);
      for (int64_t fine = beneath.begin; fine < beneath.end; ++fine) {
        int& above = block.takers[fine % 2];
        above = add({coarse.layer, tile_row, fine, coarse.block}, block.filler, above);
      }
    }
  }
  return tasks;
}

StripDecoder* InverseEngine::new_strip(const Task& task) const {
  const auto make = WVC_BEST(simd_, new_strip_decoder);
  StripPlace place = place_of(task);
  place.has_left = task.column > block_columns().begin * (task.tile_row ? 2 : 1);
  if (stage_.depth == 2 && !task.tile_row) return make(place, rows_[1], low_block_columns(task.column));
  return make(place, rows_[0], output_columns(task.column, stage_.depth > 0));
}

// A tile that is not needed may as well be empty.
TileBytes InverseEngine::bytes_of(const Task& task) const {
  const int64_t number = number_of(task);
  int64_t before = 0;
  for (const Span numbers : needed_) {
    if (numbers.holds(number)) return tiles_.at(before + number - numbers.begin);
    before += numbers.size();
  }
  return {};
}

bool InverseEngine::work(Workspace& workspace) {
  return tasks_.work([&](const Task& task, const Tasks::Turn& turn) { run(task, workspace, turn); });
}

void InverseEngine::run(const Task& task, Workspace& workspace, const Tasks::Turn& turn) {
  const int64_t block_column = task.tile_row ? task.column / 2 : task.column;
  const Window block = stage_.depth == 2 ? low_block(task, low_block_columns(block_column)) : Window{};
  const Window output = finer_ ? finer_->low_.window(task.layer) : pixels_;
  const Window& low = task.tile_row ? block : lows_[task.layer];  // no copy: it may not be open yet
  const Window& target = stage_.depth == 2 && !task.tile_row ? block : output;
  const bool is_lowest = !task.tile_row || task.tile_row + 1 == static_cast<int>(tile_rows_.size());
  const Span rows = rows_of(task.tile_row);
  const TileBytes bytes = bytes_of(task);
  (*strips_)[task]->decode(rows, bytes, edges_[task.tile_row], low, target, flush_ && is_lowest, workspace,
                           turn);
}

void InverseEngine::finish() {
  tasks_.require_success();
  low_.drop_above(++block_row_ * stage_.block_height);
}

}  // namespace wvc
