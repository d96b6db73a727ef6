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

// The steps of coding one diagonal. Each is a short loop of its own: in a single long one, the CPU would not
// see far enough ahead to overlap the vectors' chains of sums.
class Diagonal {
 public:
  Diagonal(Batch& batch, const Grid& grid, const Planes& planes, const Model& model)
      : batch_(batch), grid_(grid), model_(model), own_(planes.own()), predictor_(grid, planes, model) {}

  // Lists the vectors of diagonal t, fills in the blank ones, and returns which numbers of the batch count.
  template <bool kEncodes>
  WVC_INLINE std::pair<int, int> open(int t) {
    const int first = grid_.first_row(t), last = grid_.last_row(t), diagonal = grid_.place(t, 0);
    const uint8_t* const cells = model_.cells.data() + grid_.cell(t, 0);
    const auto kind_of = [=](unsigned row) { return cells[row / kBandRows]; };
    const Plane own = own_;
    const bool has_holes = model_.has_holes;
    const Floats background = Floats{} + static_cast<float>(model_.background);
    size_t count = 0;
    for (int row = first & -kFloats; row <= last; row += kFloats) {
      const ptrdiff_t at = diagonal + row;
      if (kind_of(row) != kBlank) {
        places_[count] = at, kinds_[count++] = kind_of(row);
        continue;
      }
      if constexpr (!kEncodes) store(own.values + at, has_holes ? hole_value(at) : background);
      store(own.errors + at, has_holes ? hole_error(at) : Floats{});
    }
    for (size_t i = count; i % kTogether; ++i) places_[i] = places_[0], kinds_[i] = 0;
    count_ = count;
    return {kind_of(first) == kBlank ? 0 : first % kFloats,
            static_cast<int>(count) * kFloats - (kind_of(last) == kBlank ? 0 : kFloats - 1 - last % kFloats)};
  }

  // Gives each sample its prediction and its context.
  void foresee() {
    if (model_.sources) return foresee<true>();
    foresee<false>();
  }

  // The encoder's numbers, from the values.
  void measure() {
    const Plane own = own_;
    int32_t* const numbers = batch_.numbers;
    const bool has_holes = model_.has_holes;
    for_vectors([&](ptrdiff_t at, size_t slot) WVC_INLINED {
      const Floats value = load(own.values + at), prediction = load(predictions_ + slot);
      const Floats error = absolute(value - prediction);
      const Ints down = load(downwards_ + slot), holes = has_holes ? is_hole(value) : Ints{};
      const Ints away = ((round_nearest(prediction) - truncate(value)) ^ down) - down;
      store(numbers + slot, ((away + away) ^ (away >> 31)) | holes);
      store(own.errors + at, has_holes ? select(holes, hole_error(at), error) : error);
    });
  }

  // The decoder's values, from the numbers.
  void rebuild() {
    const Plane own = own_;
    const int32_t* const numbers = batch_.numbers;
    const bool has_holes = model_.has_holes;
    for_vectors([&](ptrdiff_t at, size_t slot) WVC_INLINED {
      const Ints number = load(numbers + slot), down = load(downwards_ + slot);
      const Ints away = (number >> 1) ^ -(number & 1), holes = number == kHole;
      const Floats prediction = load(predictions_ + slot);
      const Floats value = to_floats(round_nearest(prediction) - ((away ^ down) - down));
      const Floats error = absolute(value - prediction);
      store(own.values + at, has_holes ? select(holes, hole_value(at), value) : value);
      store(own.errors + at, has_holes ? select(holes, hole_error(at), error) : error);
    });
  }

 private:
  static constexpr int kTogether = 4;  // vectors that share the loop over the taps
  static constexpr int kRoom = Batch::kRoom + kTogether * kFloats;

  template <class Visit>
  WVC_INLINE void for_vectors(Visit visit) const {
    for (size_t i = 0, count = count_; i < count; ++i) visit(places_[i], i * kFloats);
  }

  template <bool kBorrows>
  __attribute__((noinline)) void foresee() {
    int32_t *const contexts = batch_.contexts, *const shifts = batch_.shifts;
    for_vectors([&](ptrdiff_t at, size_t slot) WVC_INLINED {
      store(grades_ + slot, grade_of(predictor_.scale<kBorrows>(at, predictor_.near<kBorrows>(at))));
    });
    const auto keep = [&](size_t slot, Outlook outlook) WVC_INLINED {
      store(contexts + slot, outlook.pattern), store(downwards_ + slot, outlook.downwards);
    };
    if (model_.classes) {
      for (size_t i = 0, count = count_; i < count; i += kTogether)
        predictor_.linear<kTogether>(places_ + i, kinds_ + i, predictions_ + i * kFloats);
      for_vectors([&](ptrdiff_t at, size_t slot) WVC_INLINED {
        keep(slot,
             linear_outlook(load(predictions_ + slot), predictor_.near<kBorrows>(at), load(grades_ + slot)));
      });
    } else {
      for_vectors([&](ptrdiff_t at, size_t slot) WVC_INLINED {
        const Near near = predictor_.near<kBorrows>(at);
        const Floats prediction = predictor_.median(near);
        store(predictions_ + slot, prediction);
        keep(slot, median_outlook(prediction, near));
      });
    }
    const float* const values = own_.values;
    const bool has_holes = model_.has_holes;
    for_vectors([&](ptrdiff_t at, size_t slot) WVC_INLINED {
      Ints pattern = load(contexts + slot), grade = load(grades_ + slot);
      if (has_holes) {
        const Ints holes = hole_pattern(predictor_.near_in(values + at));
        pattern = holes == 0 ? pattern : holes + int{kHolePatterns};
        grade &= holes != 15;
      }
      store(contexts + slot, context_of(pattern, grade));
      store(shifts + slot, shift_of(grade));
    });
  }

  static WVC_INLINE Floats select(Ints mask, Floats a, Floats b) { return mask < 0 ? a : b; }

  WVC_INLINE Floats hole_value(ptrdiff_t at) const {
    return stand_in(predictor_.neighbour(own_.values + at, 0), predictor_.neighbour(own_.values + at, 1));
  }
  WVC_INLINE Floats hole_error(ptrdiff_t at) const { return predictor_.neighbour(own_.errors + at, 1); }

  Batch& batch_;
  const Grid& grid_;
  const Model& model_;
  const Plane own_;
  const Predictor predictor_;
  // Like the batch, these leave out blank cells.
  size_t count_ = 0;
  ptrdiff_t places_[kRoom / kFloats];
  int kinds_[kRoom / kFloats];
  alignas(32) float predictions_[kRoom];
  alignas(32) int32_t grades_[kRoom], downwards_[kRoom];
};

// The encoder's plane has its values already; the decoder's gets them. `finished(t)` follows each diagonal.
template <class Coder, class Finished>
void walk(Coder& coder, Batch& batch, const Grid& grid, const Planes& planes, Model& model,
          Finished finished) {
  if (model.classes > 1 || model.has_blanks) code_cells(coder, batch, grid, model);
  coder.tables.prepare(model.classes ? kLinearPatterns : kMedianPatterns,
                       model.classes ? kMedianPatterns : kHolePatterns);
  if (model.has_holes) coder.tables.prepare(kHolePatterns + 1, kMultiplesPattern);
  const Plane own = planes.own();
  Diagonal diagonal(batch, grid, planes, model);
  for (int t = 0; t < grid.diagonals; ++t) {
    const auto [first, end] = diagonal.open<Coder::kEncodes>(t);
    diagonal.foresee();
    if constexpr (Coder::kEncodes) diagonal.measure();
    coder.code(batch, first, end);
    if constexpr (!Coder::kEncodes) diagonal.rebuild(), grid.pad(own.values, t);
    grid.pad(own.errors, t);
    finished(t);
    grid.roll(own.values, t), grid.roll(own.errors, t);
  }
}

}  // namespace wvc::WVC_PATH
