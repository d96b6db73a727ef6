// The encoder of predicted tiles.
#include "tile.h"
// clang-format off
#include "../simd/begin.h"
#include "syntax.h"
#include "model_search.h"
#include "walk.h"
// clang-format on

namespace wvc::WVC_PATH {
namespace {

// Lays rows of levels out along the diagonals, as the decoder will have them, and marks the blank cells.
void spread(const Grid& grid, const uint16_t* levels, Model& model, float* values) {
  grid.fill_margins(values, static_cast<float>(model.start));
  const Ints background = Ints{} + model.background, holes = Ints{} - model.has_holes;
  const int west = grid.offset(kEarlier[0]), north = grid.offset(kEarlier[1]);
  alignas(32) int32_t diagonals[2][kFloats + Batch::kRoom], others[Batch::kRoom] = {};
  const auto gather = [&](int t) {
    const int first = grid.first_row(t), end = grid.last_row(t) + 1;
    int32_t* const diagonal = diagonals[t % 2] + kFloats;
    store(diagonal + first - kFloats, background);
    const ptrdiff_t pitch = grid.width - 2;
    const uint16_t* const level = levels + t;
    WVC_UNROLLED_4 for (ptrdiff_t row = first; row < end; ++row) diagonal[row] = level[row * pitch];
    store(diagonal + end, background);
  };
  // A turn ahead, since vectors cannot be loaded quickly from fresh single stores.
  gather(0);
  for (int t = 0; t < grid.diagonals; ++t) {
    if (t + 1 < grid.diagonals) gather(t + 1);
    for (int row = grid.first_row(t) & -kFloats, last = grid.last_row(t); row <= last; row += kFloats) {
      float* place = values + grid.place(t, row);
      const Ints level = load(diagonals[t % 2] + kFloats + row);
      store(place, (level == background) & holes ? stand_in(load(place + west), load(place + north))
                                                 : to_floats(level));
      store(others + row, load(others + row) | (level ^ background));
    }
    grid.pad(values, t);
    if (!grid.ends_column(t)) continue;
    const auto [first, end] = grid.bands_of(t / kCellDiagonals);
    for (int row = first * kBandRows; row < end * kBandRows; row += kBandRows) {
      Ints any{};
      for (int i = row; i < row + kBandRows; i += kFloats) any |= load(others + i), store(others + i, Ints{});
      model.cells[grid.cell(t, row)] = is_zero(Words(any)) ? kBlank : 0;
    }
  }
  // A few do not repay the map.
  model.has_blanks = model.blank_cells() > grid.width * grid.height / 4096;
  if (!model.has_blanks) std::fill(model.cells.begin(), model.cells.end(), uint8_t{0});
}

// Of samples, of classes and of a table's two lists.
int64_t most_groups(const Grid& grid, int sample_bytes) {
  const int64_t samples = grid.width * grid.height;
  return samples / kGroup + grid.diagonals + grid.cell_columns() * (grid.bands / kGroup + 1) +
         2 * (std::min<int64_t>(samples, sample_bytes == 1 ? 256 : kMostLevels) / kGroup + 1);
}

}  // namespace

std::optional<Bytes> pack_predicted(const SampleBlock& block, int effort, Workspace& workspace) {
  if (!Grid::can_hold(block.width, block.height)) return std::nullopt;
  const Grid grid(block.width, block.height);
  const int64_t samples = block.width * block.height;

  Carving memory;
  const auto tables = memory.add<TokenTable>(kContexts);
  const auto batch = memory.add<Batch>(1);
  const auto fits = memory.add<LeastSquares>(effort >= 3 ? kMostClasses : 1);
  const auto plane = memory.add<uint16_t>(samples);
  const auto slots = memory.add<uint16_t>(2 * kMostLevels);
  const auto groups =
      memory.add<NumberEncoder::Group>(block.components * most_groups(grid, block.sample_bytes));
  memory.take_from(workspace.scratch[0]);
  Planes planes(grid, block.components, workspace.scratch[1]);

  BitWriter bits;
  bits.bits(kPredictedTile, 8);
  ParameterWriter parameters{bits};
  NumberEncoder numbers(tables(), groups());
  LevelSearch search(block, plane(), slots());
  for (int64_t turn = 0; turn < block.components; ++turn) {
    std::optional<Levels> levels = search.find(component_at(turn, block.components));
    if (!levels) return std::nullopt;
    levels->code(parameters, numbers, *batch(), samples);
    if (levels->top == 0) continue;

    Model model(grid, levels->top);
    search.find_background(model);
    model.start = model.has_holes && plane()[0] == model.background ? model.top / 2 : plane()[0];
    spread(grid, plane(), model, planes.own().values);
    grid.fill_margins(planes.own().errors, 0);
    ModelSearch(grid, planes, model, fits()).run(effort);
    model.code(parameters, planes.sources());
    walk(numbers, *batch(), grid, planes, model, [](int) {});
    planes.advance();
  }
  const auto [words, size] = numbers.finish(workspace.scratch[1]);
  return bits.finish(words, size);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
