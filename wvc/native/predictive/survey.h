// How the encoder looks at parts of a plane. Sums have a lane for each row of a band, so all paths agree.
#pragma once

#include "predictor.h"

namespace wvc::WVC_PATH {

using BandSums = float[kBandRows];

inline float total(const BandSums& lanes) {
  return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) + ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]));
}

WVC_INLINE void add_to(float* lanes, Floats value) { store(lanes, load(lanes) + value); }
WVC_INLINE Floats where(Ints mask, Floats value) { return Floats(mask & Ints(value)); }

// A sample counts less the larger its error is likely to be.
WVC_INLINE Floats weight_for(Floats scale, Ints counts) { return where(counts, 1.0f / (scale + 0.25f)); }

// Of a plane that has its values.
class Survey {
 protected:
  Survey(const Grid& grid, const Planes& planes, Model& model)
      : grid_(grid), planes_(planes), own_(planes.own()), model_(model) {}

  uint8_t& class_of(int t, int band) const { return model_.cells[grid_.cell(t, band * kBandRows)]; }

  // Calls `visit(t, band)` for the bands of every `pitch`-th diagonal, unless they are blank.
  template <class Visit>
  WVC_INLINE void for_bands(int begin, int end, int pitch, Visit visit) const {
    for (int t = begin; t < end; t += pitch) {
      const uint8_t* cells = &class_of(t, 0);
      for (int band = grid_.first_row(t) / kBandRows, last = grid_.last_row(t) / kBandRows; band <= last;
           ++band) {
        if (cells[band] != kBlank) visit(t, band);
      }
    }
  }

  // Calls `visit(at, lane, counts)` for the vectors of a band. `counts` masks the samples that are no holes.
  template <class Visit>
  WVC_INLINE void visit_band(int t, int band, Visit visit) const {
    static constexpr int32_t kLaneNumbers[kBandRows] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (int lane = 0; lane < kBandRows; lane += kFloats) {
      const int at = grid_.place(t, band * kBandRows + lane);
      const Ints rows = load(kLaneNumbers + lane) + band * kBandRows;
      visit(at, lane,
            (rows >= grid_.first_row(t)) & (rows <= grid_.last_row(t)) & ~is_hole(load(own_.values + at)));
    }
  }

  const Grid& grid_;
  const Planes& planes_;
  const Plane own_;
  Model& model_;
};

}  // namespace wvc::WVC_PATH
