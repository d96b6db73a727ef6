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

// Takes the levels of a finished diagonal into rows.
void collect(const Grid& grid, const float* values, const Model& model, int top, int t, uint16_t* levels) {
  const int first = grid.first_row(t), end = grid.last_row(t) + 1;
  alignas(32) int32_t diagonal[Batch::kRoom];
  Ints strays{};
  for (int row = first; row < end; row += kFloats) {
    const Floats value = load(values + grid.place(t, row));
    const Ints level = is_hole(value) ? Ints{} + model.hole : truncate(value);
    strays |= level | (top - level);
    store(diagonal + row, level);
  }
  if (!is_zero(Words(strays >> 31))) throw DamagedTile("a sample is out of range");
  uint16_t* level = levels + t + first * (grid.width - 2);
  _Pragma("GCC unroll 4") for (int row = first; row < end; ++row, level += grid.width - 2)* level =
      static_cast<uint16_t>(diagonal[row]);
}

template <class Word, class WordOf>
void write_rows(const SampleBlock& block, int64_t component, const uint16_t* levels, WordOf word_of) {
  const int64_t width = block.width, stride = block.column_stride;
  for (int64_t row = 0; row < block.height; ++row, levels += width) {
    uint8_t* place = block.at(row, 0, component);
    const auto write = [&](auto pitch) WVC_INLINED {
      _Pragma("GCC unroll 4") for (int64_t x = 0; x < width; ++x) {
        const Word word = word_of(levels[x]);
        std::memcpy(place + x * pitch, &word, sizeof word);
      }
    };
    stride == sizeof(Word) ? write(Constant<int64_t{sizeof(Word)}>{}) : write(stride);
  }
}

template <class Word>
void write_samples(const SampleBlock& block, int64_t component, const Levels& levels, const uint16_t* plane) {
  const Keys<Word> keys(block.kind);
  if (!levels.has_table) {
    const Word lowest = static_cast<Word>(levels.lowest_key);
    return write_rows<Word>(block, component, plane,
                            [=](uint16_t level) { return keys.word(static_cast<Word>(lowest + level)); });
  }
  std::vector<uint64_t> table = levels.table();
  for (uint64_t& entry : table) entry = keys.word(static_cast<Word>(entry));
  write_rows<Word>(block, component, plane,
                   [words = table.data()](uint16_t level) { return static_cast<Word>(words[level]); });
}

}  // namespace

void unpack_predicted(TileBytes bytes, const SampleBlock& block, Workspace& workspace) {
  if (bytes.size == 0 || bytes.data[0] != kPredictedTile) throw DamagedTile("it is not a predicted tile");
  if (!Grid::can_hold(block.width, block.height)) throw DamagedTile("it has no shape that can be predicted");
  const Grid grid(block.width, block.height);
  const int64_t samples = block.width * block.height;
  const size_t size = bytes.size - 1;

  Carving memory;
  const auto tables = memory.add<TokenTable>(kContexts);
  const auto batch = memory.add<Batch>(1);
  const auto plane = memory.add<uint16_t>(samples);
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
    if (levels.top == 0) {
      std::fill_n(plane(), samples, uint16_t{0});
    } else {
      Model model;
      model.code(parameters, levels.top, planes.sources());
      grid.fill_margins(planes.own().values, static_cast<float>(model.start));
      grid.fill_margins(planes.own().errors, 0);
      Bytes classes(grid.cell_columns() * grid.bands);
      walk(numbers, *batch(), grid, planes, model, levels.top, classes.data(),
           [&](int t) { collect(grid, planes.own().values, model, levels.top, t, plane()); });
      planes.advance();
    }
    with_word_type(block, [&](auto word) {
      write_samples<decltype(word)>(block, component_at(turn, block.components), levels, plane());
    });
  }
  numbers.finish(bits.bytes_used());
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
