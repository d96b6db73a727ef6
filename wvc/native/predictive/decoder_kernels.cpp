// The decoder of predicted tiles.
#include "tile.h"
// clang-format off
#include "../simd/begin.h"
#include "syntax.h"
#include "levels.h"
#include "walk.h"
// clang-format on

namespace wvc::WVC_PATH {
namespace {

// The bytes of each level's sample, in the low part of 64 bits.
std::vector<uint64_t> words_of(const Levels& levels, const SampleBlock& block) {
  std::vector<uint64_t> table = levels.keys();
  with_word_type(block, [&](auto word) {
    const Keys<decltype(word)> keys(block.kind);
    for (uint64_t& entry : table) entry = keys.word(static_cast<decltype(word)>(entry));
  });
  return table;
}

void fill(const SampleBlock& block, int64_t component, uint64_t word) {
  with_word_type(block, [&](auto type) {
    for (int64_t row = 0; row < block.height; ++row) {
      for (int64_t x = 0; x < block.width; ++x) std::memcpy(block.at(row, x, component), &word, sizeof type);
    }
  });
}

// Takes finished diagonals into the block. It waits for a column of cells, to write a stretch of each row.
class Collector {
 public:
  Collector(const Grid& grid, const Model& model, const float* values, const uint64_t* words,
            const SampleBlock& block, int64_t component)
      : grid_(grid), model_(model), values_(values), words_(words), block_(block), component_(component) {}

  void add(int t) {
    const Ints background = Ints{} + model_.background, top = Ints{} + model_.top;
    const float* const values = values_ + grid_.place(t, 0);
    Ints strays{};
    for (int row = grid_.first_row(t), last = grid_.last_row(t); row <= last; row += kFloats) {
      const Floats value = load(values + row);
      const Ints level = is_hole(value) ? background : truncate(value);
      strays |= level | (top - level);
      store(levels_[t % kCellDiagonals] + row, level);
    }
    if (!is_zero(Words(strays >> 31))) throw DamagedTile("a sample is out of range");
    if (grid_.ends_column(t))
      with_word_type(block_, [&](auto word) { write<sizeof word>(t - t % kCellDiagonals, t); });
  }

 private:
  template <size_t kBytes>
  void write(int first, int last) const {
    const uint64_t* const words = words_;
    const SampleBlock block = block_;
    for (int64_t row = grid_.first_row(first), last_row = grid_.last_row(last); row <= last_row; ++row) {
      const int64_t left = first - 2 * row;
      uint8_t* const start = block.at(row, 0, component_);
      __builtin_prefetch(start + 8 * block.row_stride + (left - 1) * block.column_stride, 1);
      const auto put = [&](int64_t i) WVC_INLINED {
        std::memcpy(start + (left + i) * block.column_stride, words + levels_[i][row], kBytes);
      };
      if (left >= 0 && left + kCellDiagonals <= block.width) {
        WVC_UNROLLED for (int i = 0; i < kCellDiagonals; ++i) put(i);
      } else {
        for (int64_t i = std::max<int64_t>(-left, 0);
             i < std::min<int64_t>(block.width - left, kCellDiagonals); ++i)
          put(i);
      }
    }
  }

  const Grid& grid_;
  const Model& model_;
  const float* values_;
  const uint64_t* words_;
  const SampleBlock& block_;
  const int64_t component_;
  uint32_t levels_[kCellDiagonals][Batch::kRoom];
};

}  // namespace

void unpack_predicted(TileBytes bytes, const SampleBlock& block, Workspace& workspace) {
  if (bytes.size == 0 || bytes.data[0] != kPredictedTile) throw DamagedTile("it is not a predicted tile");
  if (!Grid::can_hold(block.width, block.height)) throw DamagedTile("it has no shape that can be predicted");
  const Grid grid(block.width, block.height, block.components == 1);
  const int64_t samples = block.width * block.height;
  const size_t size = bytes.size - 1;

  Carving memory;
  const auto tables = memory.add<TokenTable>(kContexts);
  const auto batch = memory.add<Batch>(1);
  const auto padded = memory.add<uint8_t>(NumberDecoder::kPadding + size + BitReader::kPadding);
  memory.take_from(workspace.scratch[0]);
  Planes planes(grid, block.components, workspace.scratch[1]);
  std::memset(batch(), 0, sizeof(Batch));
  uint8_t* data = std::fill_n(padded(), NumberDecoder::kPadding, uint8_t{0});
  std::fill_n(std::copy_n(bytes.data + 1, size, data), BitReader::kPadding, uint8_t{0});

  BitReader bits(data, size);
  ParameterReader parameters{bits};
  NumberDecoder numbers(tables(), data, size);
  for (int64_t turn = 0; turn < block.components; ++turn) {
    Levels levels;
    levels.code(parameters, numbers, *batch(), samples);
    const std::vector<uint64_t> words = words_of(levels, block);
    const int64_t component = component_at(turn, block.components);
    if (levels.top == 0) {
      fill(block, component, words[0]);
      continue;
    }
    Model model(grid, levels.top);
    model.code(parameters, planes.sources());
    const Plane own = planes.own();
    grid.fill_margins(own.values, static_cast<float>(model.start));
    grid.fill_margins(own.errors, 0);
    Collector collector(grid, model, own.values, words.data(), block, component);
    walk(numbers, *batch(), grid, planes, model, [&](int t) { collector.add(t); });
    planes.advance();
  }
  numbers.finish(bits.bytes_used());
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
