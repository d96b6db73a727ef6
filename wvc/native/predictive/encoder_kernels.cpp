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

// Lays rows of levels out along the diagonals, as the decoder will have them.
void spread(const Grid& grid, const uint16_t* levels, const Model& model, float* values) {
  grid.fill_margins(values, static_cast<float>(model.start));
  const int hole = model.has_holes ? model.hole : -1;
  const int west = grid.offset(kEarlier[0]), north = grid.offset(kEarlier[1]);
  alignas(32) int32_t diagonals[2][Batch::kRoom] = {};
  // A diagonal is gathered a turn before it is used, since vectors cannot be loaded from fresh single stores.
  for (int t = -1; t < grid.diagonals; ++t) {
    if (const int next = t + 1; next < grid.diagonals) {
      const int first = grid.first_row(next), end = grid.last_row(next) + 1;
      const uint16_t* level = levels + next + first * (grid.width - 2);
      _Pragma("GCC unroll 4") for (int row = first; row < end; ++row, level += grid.width - 2)
          diagonals[next % 2][row] = *level;
    }
    if (t < 0) continue;
    for (int row = grid.first_row(t) & -kFloats, last = grid.last_row(t); row <= last; row += kFloats) {
      float* place = values + grid.place(t, row);
      const Ints level = load(diagonals[t % 2] + row);
      store(place, level == hole ? stand_in(load(place + west), load(place + north)) : to_floats(level));
    }
    grid.pad(values, t);
  }
}

// Of samples, of classes and of a table's two lists.
int64_t most_groups(const Grid& grid) {
  const int64_t samples = grid.width * grid.height;
  return samples / kGroup + grid.diagonals + grid.cell_columns() * (grid.bands / kGroup + 1) +
         2 * (std::min<int64_t>(samples, kMostLevels) / kGroup + 1);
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
  const auto groups = memory.add<NumberEncoder::Group>(block.components * most_groups(grid));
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

    Model model;
    const std::optional<int> hole = search.find_hole(levels->top);
    model.has_holes = hole.has_value(), model.hole = hole.value_or(0);
    model.start = plane()[0] == hole ? levels->top / 2 : plane()[0];
    spread(grid, plane(), model, planes.own().values);
    grid.fill_margins(planes.own().errors, 0);
    Bytes classes(grid.cell_columns() * grid.bands);
    ModelSearch(grid, planes, levels->top, fits(), model, classes.data()).run(effort);
    model.code(parameters, levels->top, planes.sources());
    walk(numbers, *batch(), grid, planes, model, levels->top, classes.data(), [](int) {});
    planes.advance();
  }
  const auto [words, size] = numbers.finish(workspace.scratch[1]);
  return bits.finish(words, size);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
