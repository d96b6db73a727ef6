// How the encoder sorts a plane's cells into classes.
#pragma once

#include "level_search.h"
#include "survey.h"

namespace wvc::WVC_PATH {

class ClassSearch : Survey {
 public:
  ClassSearch(const Grid& grid, const Planes& planes, Model& model) : Survey(grid, planes, model) {}

  // A first guess: by the direction of a cell's edges, and by whether it is busier than those before.
  void seed() const {
    const Predictor predictor(grid_, planes_, model_);
    const auto changes = [&](int at, Ints counts, Floats(&measures)[4]) WVC_INLINED {
      WVC_UNROLLED for (int i = 0; i < 4; ++i) measures[i] =
          load(own_.values + at) - predictor.neighbour(own_.values + at, i);
      return where(counts, Floats{} + 1.0f);
    };
    float sum_of_logs = 0, cells = 0;
    const auto decide = [&](int, const float (&totals)[4]) {
      const float activity = rough_log(1 + totals[0] + totals[1]);
      const bool is_busy = activity * ++cells > (sum_of_logs += activity);
      return (is_busy + 2 * (totals[0] > totals[1]) + 4 * (totals[2] > totals[3])) % model_.classes;
    };
    for (int column = 0; column < grid_.cell_columns(); ++column) judge_cells<4>(column, 5, changes, decide);
  }

  // Gives each cell of a column the class that predicts it best.
  void choose(const Predictor& predictor, int column, int pitch) const {
    const auto errors = [&](int at, Ints counts, Floats(&measures)[kMostClasses]) WVC_INLINED {
      WVC_UNROLLED for (Floats& error : measures) error = load(own_.values + at);
      for (int i = 0; i < predictor.tap_count; ++i) {
        const Floats tap = load(predictor.taps[i] + at);
        WVC_UNROLLED for (int kind = 0; kind < kMostClasses; ++kind) measures[kind] -=
            tap * predictor.weights[kind][i];
      }
      return weight_for(predictor.scale(at, predictor.near(at)), counts);
    };
    judge_cells<kMostClasses>(column, pitch, errors, [&](int band, float (&costs)[kMostClasses]) {
      // Staying with a class takes fewer bits than changing it.
      const int before = column ? class_of((column - 1) * kCellDiagonals, band) : 0;
      if (before != kBlank) costs[before] -= 1.5f;
      return std::min_element(costs, costs + model_.classes) - costs;
    });
  }

 private:
  // `measure(at, counts, measures)` fills in the measures of a vector and returns their weight.
  // `decide(band, totals)` returns the class for the totals of their sizes.
  template <int kMeasures, class Measure, class Decide>
  WVC_INLINE void judge_cells(int column, int pitch, Measure measure, Decide decide) const {
    const auto [first_band, end_band] = grid_.bands_of(column);
    alignas(32) BandSums sums[kMostBands][kMeasures];
    std::memset(sums[first_band], 0, (end_band - first_band) * sizeof sums[0]);
    const int first = column * kCellDiagonals, end = std::min(first + kCellDiagonals, grid_.diagonals);
    for_bands(first + pitch / 2, end, pitch, [&](int t, int band) WVC_INLINED {
      visit_band(t, band, [&](int at, int lane, Ints counts) WVC_INLINED {
        Floats measures[kMeasures];
        const Floats weight = measure(at, counts, measures);
        WVC_UNROLLED for (int i = 0; i < kMeasures; ++i)
            add_to(sums[band][i] + lane, absolute(measures[i]) * weight);
      });
    });
    for (int band = first_band; band < end_band; ++band) {
      if (class_of(first, band) == kBlank) continue;
      float totals[kMeasures];
      for (int i = 0; i < kMeasures; ++i) totals[i] = total(sums[band][i]);
      class_of(first, band) = static_cast<uint8_t>(decide(band, totals));
    }
  }
};

}  // namespace wvc::WVC_PATH
