// Codes a plane, diagonal after diagonal. The encoder and the decoder take the same walk.
#pragma once

#include "numbers.h"
#include "predictor.h"

namespace wvc::WVC_PATH {

// The cell before each in its band gives the context.
template <class Coder>
void code_cells(Coder& coder, Batch& batch, const Grid& grid, Model& model) {
  coder.tables.prepare(kClassPattern, kClassPattern + 1);
  uint8_t before[kMostBands] = {};
  uint8_t* cells = model.cells.data();
  for (int column = 0; column < grid.cell_columns(); ++column, cells += grid.bands) {
    const auto [first, end] = grid.bands_of(column);
    for (int band = first; band < end; ++band) {
      batch.contexts[band] = kClassPattern * kGrades + before[band];
      batch.shifts[band] = 0;
      batch.numbers[band] = cells[band];
    }
    coder.code(batch, first, end);
    for (int band = first; band < end; ++band) {
      const int kind = batch.numbers[band];
      if (kind == kBlank ? !model.has_blanks : kind < 0 || kind >= std::max(model.classes, 1))
        throw DamagedTile("a cell has no such class");
      before[band] = cells[band] = static_cast<uint8_t>(kind);
    }
  }
}

// The encoder's plane has its values already; the decoder's gets them. `finished(t)` follows each diagonal.
template <bool kLinear, class Coder, class Finished>
__attribute__((noinline)) void code_samples(Coder& coder, Batch& batch, const Grid& grid,
                                            const Planes& planes, const Model& model, Finished finished) {
  const Predictor predictor(grid, planes, model);
  const Plane own = planes.own();
  const bool has_holes = model.has_holes;
  coder.tables.prepare(kLinear ? kLinearPatterns : kMedianPatterns,
                       kLinear ? kMedianPatterns : kHolePatterns);
  if (has_holes) coder.tables.prepare(kHolePatterns + 1, kMultiplesPattern);
  // Like the batch, these leave out blank cells.
  alignas(32) float predictions[Batch::kRoom];
  alignas(32) int32_t downwards[Batch::kRoom];
  int places[Batch::kRoom / kFloats];

  const auto hole_value = [&](int at) WVC_INLINED {
    return stand_in(predictor.neighbour(own.values + at, 0), predictor.neighbour(own.values + at, 1));
  };
  const auto hole_error = [&](int at) WVC_INLINED { return predictor.neighbour(own.errors + at, 1); };

  const auto fill_blank = [&](int at) WVC_INLINED {
    if constexpr (!Coder::kEncodes)
      store(own.values + at, has_holes ? hole_value(at) : Floats{} + static_cast<float>(model.background));
    store(own.errors + at, has_holes ? hole_error(at) : Floats{});
  };

  const auto foresee = [&](int at, int kind, int slot) WVC_INLINED {
    const Near near = predictor.near(at);
    const Floats prediction = kLinear ? predictor.linear(at, kind) : predictor.median(near);
    Ints grade = grade_of(predictor.scale(at, near));
    Outlook outlook = kLinear ? linear_outlook(prediction, near, grade) : median_outlook(prediction, near);
    if (has_holes) {
      const Ints holes = hole_pattern(predictor.near_in(own.values + at));
      outlook.pattern = holes == 0 ? outlook.pattern : holes + int{kHolePatterns};
      grade &= holes != 15;
    }
    store(batch.contexts + slot, context_of(outlook.pattern, grade));
    store(batch.shifts + slot, shift_of(grade));
    if constexpr (Coder::kEncodes) {
      const Floats value = load(own.values + at), error = absolute(value - prediction);
      const Ints holes = is_hole(value);
      const Ints away = ((outlook.level - truncate(value)) ^ outlook.downwards) - outlook.downwards;
      store(batch.numbers + slot, ((away + away) ^ (away >> 31)) | holes);
      store(own.errors + at, holes ? hole_error(at) : error);
    } else {
      store(predictions + slot, prediction);
      store(downwards + slot, outlook.downwards);
      places[slot / kFloats] = at;
    }
  };

  const auto rebuild = [&](int at, int slot) WVC_INLINED {
    const Ints number = load(batch.numbers + slot), down = load(downwards + slot);
    const Ints away = (number >> 1) ^ -(number & 1), holes = number == kHole;
    const Floats prediction = load(predictions + slot);
    const Floats value = to_floats(round_nearest(prediction) - ((away ^ down) - down));
    const Floats error = absolute(value - prediction);
    store(own.values + at, has_holes ? (holes ? hole_value(at) : value) : value);
    store(own.errors + at, has_holes ? (holes ? hole_error(at) : error) : error);
  };

  for (int t = 0; t < grid.diagonals; ++t) {
    const int first = grid.first_row(t), last = grid.last_row(t), diagonal = grid.place(t, 0);
    const uint8_t* cells = model.cells.data() + grid.cell(t, 0);
    const auto kind_of = [=](unsigned row) { return cells[row / kBandRows]; };
    int filled = 0;
    for (int row = first & -kFloats; row <= last; row += kFloats) {
      if (kind_of(row) == kBlank) {
        fill_blank(diagonal + row);
      } else {
        foresee(diagonal + row, kind_of(row), filled);
        filled += kFloats;
      }
    }
    coder.code(batch, kind_of(first) == kBlank ? 0 : first % kFloats,
               filled - (kind_of(last) == kBlank ? 0 : kFloats - 1 - last % kFloats));
    if constexpr (!Coder::kEncodes) {
      for (int i = 0; i < filled / kFloats; ++i) rebuild(places[i], i * kFloats);
      grid.pad(own.values, t);
    }
    grid.pad(own.errors, t);
    finished(t);
  }
}

template <class Coder, class Finished>
void walk(Coder& coder, Batch& batch, const Grid& grid, const Planes& planes, Model& model,
          Finished finished) {
  if (model.classes > 1 || model.has_blanks) code_cells(coder, batch, grid, model);
  if (model.classes) return code_samples<true>(coder, batch, grid, planes, model, finished);
  code_samples<false>(coder, batch, grid, planes, model, finished);
}

}  // namespace wvc::WVC_PATH
