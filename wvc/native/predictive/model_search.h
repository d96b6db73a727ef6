// How the encoder fits a plane's model. Nothing here is part of the format.
#pragma once

#include "class_search.h"
#include "least_squares.h"

namespace wvc::WVC_PATH {

// The features of a fit are the differences between each tap and the first of its plane.
class Differences {
 public:
  Differences(const Model& model, const Predictor& predictor, const float* target)
      : count_(model.free_taps() + 1) {
    for (int plane = 0, tap = 0, free = 0; plane <= model.sources; ++plane) {
      const int taps = plane ? model.borrowed_taps[plane - 1] : model.own_taps;
      for (int i = 1; i < taps; ++i, ++free)
        taps_[free] = predictor.taps[tap + i], bases_[free] = predictor.taps[tap];
      tap += taps;
    }
    taps_[count_ - 1] = target, bases_[count_ - 1] = predictor.taps[0];
  }

  WVC_INLINE void add(LeastSquares& fit, int at, int lane, Floats weight) const {
    float* feature = fit.feature(0) + lane;
    for (int i = 0; i < count_; ++i, feature += LeastSquares::kFeaturePitch)
      store(feature, (load(taps_[i] + at) - load(bases_[i] + at)) * weight);
  }

 private:
  const float *taps_[kMostTaps], *bases_[kMostTaps];
  int count_;
};

class ModelSearch : Survey {
 public:
  // `model` comes with its start, its background and its blank cells.
  ModelSearch(const Grid& grid, const Planes& planes, Model& model, LeastSquares* fits)
      : Survey(grid, planes, model),
        samples_(std::max(grid.width * grid.height - model.blank_cells() * kBandRows * kCellDiagonals, 1)),
        fits_(fits) {}

  void run(int effort) {
    model_.sources = planes_.sources();
    std::copy_n(kUsualClueWeights, kMostClues, model_.clue_weights);
    if (effort >= 2) try_linear(effort >= 3 ? kRefinedShare : 1.0f);
    if (effort >= 3 && model_.classes) refine_linear();
    fit_clues(effort >= 3 ? 10 : 4);
  }

 private:
  using Taps = std::array<int, 1 + kMostSources>;  // in the own plane and in each source

  static constexpr Taps kShortTaps{6, 5, 5}, kShortTapsAlone{10}, kLongTaps{11, 13, 13}, kLongTapsAlone{18};
  static_assert(kLongTaps[0] + kLongTaps[1] + kLongTaps[2] - kMostSources <= LeastSquares::kMostFeatures);
  static constexpr float kRefinedShare = 0.9f;  // of the short predictor's cost, that the long ones will have
  static constexpr int kClassSamples = 8192;    // that repay the weights of a long predictor
  static constexpr int kUsualClueWeights[kMostClues] = {4, 42, 20, 14, 8, 8, 20, 10};

  // Every how many diagonals give about so many samples. Odd, so as to meet columns of either parity.
  int pitch_for(int samples) const { return samples_ / samples | 1; }

  WVC_INLINE Floats predict(const Predictor& predictor, int at, int kind) const {
    return model_.classes ? predictor.linear(at, kind) : predictor.median(predictor.near(at));
  }

  // One short predictor, fitted to few samples; or the median, if that is better.
  void try_linear(float share) {
    const int pitch = pitch_for(2048);
    const float median_cost = cost(pitch);
    model_.classes = 1;
    set_taps(model_.sources ? kShortTaps : kShortTapsAlone);
    fit_one_class(pitch);
    if (median_cost < share * cost(pitch)) model_.classes = 0;
  }

  // Long predictors for several classes of cells, which take turns with the choice of each cell's class.
  void refine_linear() {
    measure_errors(0, grid_.diagonals);
    if (samples_ >= kClassSamples) set_taps(model_.sources ? kLongTaps : kLongTapsAlone);
    model_.classes = std::clamp(samples_ / kClassSamples, 1, kMostClasses);
    if (model_.classes > 1) {
      ClassSearch(grid_, planes_, model_).seed();
      sweep(0, 17);
      sweep(8, 17);
    }
    sweep(model_.classes > 1 ? 3 : 0, std::min(pitch_for(16384), 7));
  }

  void set_taps(const Taps& taps) {
    model_.own_taps = taps[0];
    std::copy_n(taps.begin() + 1, kMostSources, model_.borrowed_taps);
  }

  // Grows with the bits that the model's errors would take. An exact hit is cheap whatever its surroundings.
  float cost(int pitch) const {
    const Predictor predictor(grid_, planes_, model_);
    BandSums sums = {};
    for_bands(pitch / 4, grid_.diagonals, pitch, [&](int t, int band) {
      visit_band(t, band, [&](int at, int lane, Ints counts) WVC_INLINED {
        const Floats error =
            absolute(load(own_.values + at) - to_floats(round_nearest(predict(predictor, at, 0))));
        add_to(sums + lane, where(counts, to_floats(Ints(error * 6.0f + 1.0f) - (127 << 23))));
      });
    });
    return total(sums);
  }

  void measure_errors(int begin, int end) const {
    const Predictor predictor(grid_, planes_, model_);
    for (int t = begin; t < end; ++t) {
      for (int row = grid_.first_row(t) & -kFloats, last = grid_.last_row(t); row <= last; row += kFloats) {
        const int at = grid_.place(t, row);
        const Floats value = load(own_.values + at);
        const Floats error =
            absolute(value - predict(predictor, at, model_.cells[grid_.cell(t, row)] % kBlank));
        store(own_.errors + at,
              is_hole(value) ? (t - begin < 2 ? Floats{} : predictor.neighbour(own_.errors + at, 1)) : error);
      }
      grid_.pad(own_.errors, t);
    }
  }

  void fit_one_class(int pitch) {
    const Predictor predictor(grid_, planes_, model_);
    const Differences differences(model_, predictor, own_.values);
    fits_->start(model_.free_taps());
    for_bands(pitch / 4, grid_.diagonals, pitch, [&](int t, int band) {
      visit_band(t, band, [&](int at, int lane, Ints counts) WVC_INLINED {
        const Near near = predictor.near(at);
        const Floats surprise = absolute(load(own_.values + at) - predictor.median(near));
        differences.add(*fits_, at, lane, weight_for((near.roughness() + surprise) * 0.25f, counts));
      });
      fits_->next_band();
    });
    solve_classes(pitch);
  }

  // Gives each cell its best class, unless `choice_pitch` is 0, and fits the classes anew while it is in
  // cache.
  void sweep(int choice_pitch, int fit_pitch) {
    const Predictor predictor(grid_, planes_, model_);
    const Differences differences(model_, predictor, own_.values);
    for (int kind = 0; kind < model_.classes; ++kind) fits_[kind].start(model_.free_taps());
    for (int column = 0; column < grid_.cell_columns(); ++column) {
      const int first = column * kCellDiagonals, end = std::min(first + kCellDiagonals, grid_.diagonals);
      if (choice_pitch) ClassSearch(grid_, planes_, model_).choose(predictor, column, choice_pitch);
      for_bands(static_cast<int>(round_up(first, fit_pitch)), end, fit_pitch, [&](int t, int band) {
        LeastSquares& fit = fits_[class_of(t, band)];
        visit_band(t, band, [&](int at, int lane, Ints counts) WVC_INLINED {
          differences.add(fit, at, lane, weight_for(predictor.scale(at, predictor.near(at)), counts));
        });
        fit.next_band();
      });
    }
    solve_classes(fit_pitch);
  }

  void solve_classes(int pitch) {
    const int unknowns = model_.free_taps();
    LeastSquares::Solution solutions[kMostClasses];
    double trace = 0;
    for (int kind = 0; kind < model_.classes; ++kind) {
      solutions[kind] = fits_[kind].solve(3);
      trace += fits_[kind].trace * pitch;
    }
    // One more bit for each weight pays as long as it saves more than that in errors.
    const double needed = trace / (12.0 * unknowns * model_.classes);
    model_.precision = std::clamp(bit_length(static_cast<uint64_t>(std::min(needed, 1e12))) / 2, 4, 12);
    for (int kind = 0; kind < model_.classes; ++kind) {
      for (int i = 0; i < unknowns; ++i)
        model_.weights[kind][i] = quantise(solutions[kind][i] * (1 << model_.precision));
    }
  }

  static int quantise(double value) {
    return static_cast<int>(
        std::floor(std::max(double{-kMostWeight}, std::min(double{kMostWeight}, value + 0.5))));
  }

  // In some stretches of diagonals, since the errors of the whole plane would take a pass of their own.
  void fit_clues(int stretches) {
    constexpr int kReach = 6, kLength = 4;
    stretches = std::min(stretches, grid_.diagonals / (3 * (kReach + kLength)));
    if (stretches < 3) return;
    fits_->start(kOwnClues + model_.sources);
    for (int stretch = 1; stretch <= stretches; ++stretch) {
      const int t = grid_.diagonals * stretch / (stretches + 1);
      measure_errors(t - kReach, t + kLength);
      add_clues(t, t + kLength, 1);
    }
    solve_clues();
  }

  void add_clues(int begin, int end, int pitch) {
    const Predictor predictor(grid_, planes_, model_);
    for_bands(begin, end, pitch, [&](int t, int band) {
      visit_band(t, band, [&](int at, int lane, Ints counts) WVC_INLINED {
        const Near near = predictor.near(at);
        const Floats weight = weight_for(predictor.scale(at, near), counts);
        predictor.clues(at, near, [&](int index, Floats clue) WVC_INLINED {
          store(fits_->feature(index) + lane, clue * weight);
        });
        // A rare cliff must not set the scale of all the rest.
        store(fits_->feature(kOwnClues + model_.sources) + lane,
              lesser(load(own_.errors + at) * weight, Floats{} + 8.0f));
      });
      fits_->next_band();
    });
  }

  void solve_clues() {
    const LeastSquares::Solution weights = fits_->solve_without_negatives();
    for (int i = 0; i < kOwnClues + model_.sources; ++i)
      model_.clue_weights[i] = quantise(0.9 * weights[i] * kClueUnit + 0.1 * kUsualClueWeights[i]);
  }

  const int samples_;   // about how many are not in blank cells
  LeastSquares* fits_;  // one for each class
};

}  // namespace wvc::WVC_PATH
