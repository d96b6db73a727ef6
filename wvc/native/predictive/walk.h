// Codes a plane, diagonal after diagonal. The encoder and the decoder take the same walk.
#pragma once

#include "numbers.h"
#include "predictor.h"

namespace wvc::WVC_PATH {

// The class of each cell, column by column. The cell before it in its band gives the context.
template <class Coder>
void code_classes(Coder& coder, Batch& batch, const Grid& grid, int count, uint8_t* classes) {
  coder.tables.prepare(kClassPattern, kClassPattern + 1);
  uint8_t before[kMostPredictedSide / kBandRows] = {};
  for (int column = 0; column < grid.cell_columns(); ++column, classes += grid.bands) {
    const int first = static_cast<int>(grid.bands_of(column).begin),
              end = static_cast<int>(grid.bands_of(column).end);
    for (int band = first; band < end; ++band) {
      batch.contexts[band] = kClassPattern * kGrades + before[band];
      batch.shifts[band] = 0;
      batch.numbers[band] = classes[band];
    }
    coder.code(batch, first, end);
    for (int band = first; band < end; ++band) {
      if (batch.numbers[band] < 0 || batch.numbers[band] >= count)
        throw DamagedTile("a cell has no such class");
      before[band] = classes[band] = static_cast<uint8_t>(batch.numbers[band]);
    }
  }
}

// The encoder's plane has its values already; the decoder's gets them. `finished(t)` follows each diagonal.
template <bool kLinear, class Coder, class Finished>
void walk_with(Coder& coder, Batch& batch, const Grid& grid, const Planes& planes, const Model& model,
               int top, const uint8_t* classes, Finished finished) {
  const Predictor predictor(grid, planes, model, top);
  const Plane own = planes.own();
  const bool has_holes = model.has_holes;
  coder.tables.prepare(kLinear ? kLinearPatterns : kMedianPatterns,
                       kLinear ? kMedianPatterns : kHolePatterns);
  if (has_holes) coder.tables.prepare(kHolePatterns + 1, kMultiplesPattern);
  alignas(32) float predictions[Batch::kRoom];
  alignas(32) int32_t downwards[Batch::kRoom];

  const auto note_error = [&](int at, int row, Floats value, Ints holes) WVC_INLINED {
    Floats error = absolute(value - load(predictions + row));
    if (has_holes) error = holes ? predictor.neighbour(own.errors + at, 1) : error;
    store(own.errors + at, error);
  };

  for (int t = 0; t < grid.diagonals; ++t) {
    const int first = grid.first_row(t), end = grid.last_row(t) + 1, diagonal = grid.place(t, 0);
    const uint8_t* cells = classes + grid.cell(t, 0);
    for (int row = first & -kFloats; row < end; row += kFloats) {
      const int at = diagonal + row;
      const Near near = predictor.near(at);
      const Floats prediction =
          kLinear ? predictor.linear(at, cells[row / kBandRows]) : predictor.median(near);
      Ints grade = grade_of(predictor.scale(at, near));
      Outlook outlook = kLinear ? linear_outlook(prediction, near, grade) : median_outlook(prediction, near);
      if (has_holes) {
        const Ints holes = hole_pattern(predictor.near_in(own.values + at));
        outlook.pattern = holes == 0 ? outlook.pattern : holes + int{kHolePatterns};
        grade &= holes != 15;
      }
      store(batch.contexts + row, context_of(outlook.pattern, grade));
      store(batch.shifts + row, shift_of(grade));
      store(predictions + row, prediction);
      if constexpr (Coder::kEncodes) {
        const Floats value = load(own.values + at);
        const Ints holes = is_hole(value);
        const Ints away = ((outlook.level - truncate(value)) ^ outlook.downwards) - outlook.downwards;
        store(batch.numbers + row, ((away + away) ^ (away >> 31)) | holes);
        note_error(at, row, value, holes);
      } else {
        store(downwards + row, outlook.downwards);
      }
    }
    coder.code(batch, first, end);
    if constexpr (!Coder::kEncodes) {
      for (int row = first & -kFloats; row < end; row += kFloats) {
        const int at = diagonal + row;
        const Ints number = load(batch.numbers + row), down = load(downwards + row);
        const Ints away = (number >> 1) ^ -(number & 1), holes = number == kHole;
        Floats value = to_floats(round_nearest(load(predictions + row)) - ((away ^ down) - down));
        if (has_holes) {
          value = holes ? stand_in(predictor.neighbour(own.values + at, 0),
                                   predictor.neighbour(own.values + at, 1))
                        : value;
        }
        store(own.values + at, value);
        note_error(at, row, value, holes);
      }
      grid.pad(own.values, t);
    }
    grid.pad(own.errors, t);
    finished(t);
  }
}

template <class Coder, class Finished>
void walk(Coder& coder, Batch& batch, const Grid& grid, const Planes& planes, const Model& model, int top,
          uint8_t* classes, Finished finished) {
  if (model.classes > 1) code_classes(coder, batch, grid, model.classes, classes);
  if (model.classes) return walk_with<true>(coder, batch, grid, planes, model, top, classes, finished);
  walk_with<false>(coder, batch, grid, planes, model, top, classes, finished);
}

}  // namespace wvc::WVC_PATH
