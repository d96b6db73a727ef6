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

// The diagonals of a column of cells, with background beyond their ends.
class CellColumn {
 public:
  CellColumn(const Grid& grid, const uint16_t* levels, int column, int background) {
    const int first = column * kCellDiagonals;
    const auto [first_band, end_band] = grid.bands_of(column);
    const int begin = first_band * kBandRows, end = end_band * kBandRows;
    const ptrdiff_t pitch = grid.width - 2, last_row = grid.height - 1;
    for (int top = begin; top < end; top += kLanes) {
      for (int part = 0; part < kCellDiagonals; part += kLanes) {
        transpose(
            [&](int i) WVC_INLINED {
              return load(levels + first + part + std::min<ptrdiff_t>(top + i, last_row) * pitch);
            },
            [&](int i, Shorts vector) WVC_INLINED { store(diagonal(part + i) + top, vector); });
      }
    }
    for (int i = 0; i < kCellDiagonals; ++i) {
      WVC_UNROLLED for (int row = 0; row < kMargin; row += kLanes) {
        store(diagonal(i) + grid.first_row(first + i) - kMargin + row, splat(background));
        store(diagonal(i) + grid.last_row(first + i) + 1 + row, splat(background));
      }
    }
  }

  int16_t* diagonal(int t) { return diagonals_[t % kCellDiagonals] + kMargin; }

  bool is_blank(int band, int background) {
    Shorts others{};
    WVC_UNROLLED for (int i = 0; i < kCellDiagonals; ++i) others |=
        load(diagonal(i) + band * kBandRows) ^ splat(background);
    static_assert(kBandRows == 8);
    return (Vector<uint64_t>(others)[0] | Vector<uint64_t>(others)[1]) == 0;
  }

 private:
  static constexpr int kMargin = 2 * kBandRows;  // a diagonal's end is less than this from its column's
  alignas(32) int16_t diagonals_[kCellDiagonals][kMargin + Batch::kRoom];
};

// Lays rows of levels out along the diagonals, as the decoder will have them, and marks the blank cells.
void spread(const Grid& grid, const uint16_t* levels, Model& model, float* values) {
  grid.fill_margins(values, static_cast<float>(model.start));
  const int background = model.background;
  const bool has_holes = model.has_holes;
  const int west = grid.offset(kEarlier[0]), north = grid.offset(kEarlier[1]);
  for (int column = 0, t = 0; column < grid.cell_columns(); ++column) {
    CellColumn cells(grid, levels, column, background);
    for (auto [band, end] = grid.bands_of(column); band < end; ++band)
      model.cells[grid.cell(t, band * kBandRows)] = cells.is_blank(band, background) ? kBlank : 0;
    do {
      const int16_t* const diagonal = cells.diagonal(t);
      float* const places = values + grid.place(t, 0);
      for (ptrdiff_t row = grid.first_row(t) & -kFloats, last = grid.last_row(t); row <= last;
           row += kFloats) {
        const Ints level = widen(diagonal + row) & 0xffff;
        Floats value = to_floats(level);
        if (has_holes)
          value =
              level == background ? stand_in(load(places + row + west), load(places + row + north)) : value;
        store(places + row, value);
      }
      grid.pad(values, t);
    } while (!grid.ends_column(t++));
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
  const auto plane = memory.add<uint16_t>(samples + kCellDiagonals);  // the last column reads on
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
