// The context model that encoder and decoder share: from a sample's decoded neighbours to its
// prediction and its table.
#pragma once

#include "low_bits.h"
#include "neighbourhood.h"
#include "loudness.h"

namespace wvc::WVC_PATH {

constexpr int kMagnitudeLimit = 127, kScaleWeightLimit = 127;  // so that two products fit 15 bits
constexpr int kWeightShift = 5;                                // predictions and their weights are in 1/32
constexpr int kValueLimit = 1023;                              // so that they fit 16 bits
constexpr int kLossyValueLimit = 3;

using PredictorWeights = std::array<std::array<int, kMaxValueTaps>, 2>;

template <int kRun, bool kLossy>
class PlaneContext {
  static constexpr int kVectors = kRun / kLanes;

 public:
  PlaneContext(const Model& model, Neighbourhood& around, int value_shift, int band, int component, int width,
               int height)
      : width(width),
        height(height),
        component(component),
        kind(around.is_base ? kBase : band),
        plane(band * around.components + component),
        value_shift(value_shift),
        model(model),
        around(around),
        magnitudes_(around.magnitudes(plane)),
        values_(around.values(component)),
        busy_(around.busy(plane)),
        shapes_(runs_of_row(width, kRun, around, taps_)),
        top_(splat((model.last_octave + 1 - model.quiet_octave) * kOctave - 1)),
        leans_(splat(model.leans)),
        last_lean_(leans_ - 1),
        lean_scale_(Words(splat(1 << ((kLossy ? 16 : kWeightShift) - model.lean_shift)))),
        grade_scale_(Words(splat(65536 / kOctave * model.grades_per_octave))) {
    around.clear(plane, width, kLossy);
  }

  const Stencil& stencil(int phase) const { return model.stencil(kind, component, phase); }

  PredictorWeights usual_weights() const {
    PredictorWeights weights{};
    for (int phase = 0; phase < 2; ++phase) {
      for (size_t i = 0; i < stencil(phase).value.size(); ++i)
        weights[phase][i] = stencil(phase).value[i].weight;
    }
    return weights;
  }

  // Null if the tap's plane is all zero.
  const int16_t* value_source(int phase, const Tap& tap) const {
    const int source = around.source_plane(plane, tap);
    if (source != plane && !around.loudness[source]) return nullptr;
    return around.values(component - tap.components_back) + around.offset(tap.dy, phase + tap.dx);
  }

  void set_weights(const PredictorWeights& weights) {
    for (int phase = 0; phase < 2; ++phase) {
      taps_[phase].value.clear();
      for (size_t i = 0; i < stencil(phase).value.size(); ++i) {
        const Tap& tap = stencil(phase).value[i];
        if (const int16_t* source = value_source(phase, tap)) {
          taps_[phase].value.add(source, weights[phase][i]);
        }
      }
    }
  }

  void set_loudness(int loudness) {
    around.loudness[plane] = loudness;
    shift_ = magnitude_shift(loudness);
    round_up_ = Words(splat((1 << shift_) - 1));
    first_active_ = Words(splat(std::max(1 << model.quiet_octave >> shift_, 1)));
    quiet_logarithm_ = Words(splat(kLogOfOne + kOctave * (model.quiet_octave - shift_)));
    for (int phase = 0; phase < 2; ++phase) {
      const int floor = mean_of_loudness(loudness, stencil(phase).floor);
      taps_[phase].floor = Words(splat(floor));
      taps_[phase].carry = Words(splat(stencil(phase).carry << 8));
      taps_[phase].highest_plain = Words(splat(std::max((2 << model.last_octave >> shift_) - 1 - floor, 0)));
      for (const Tap& tap : stencil(phase).scale) {
        const int source = around.source_plane(plane, tap), other = around.loudness[source];
        if (!other) continue;
        const int64_t gain =
            power_of_two(model.gain_slope * (loudness - other) + 16 * (magnitude_shift(other) - shift_));
        const int weight =
            static_cast<int>(std::min<int64_t>((tap.weight * gain + 2048) >> 12, kScaleWeightLimit));
        taps_[phase].scale.add_byte(around.magnitudes(source) + tap.dy * around.stride + phase + tap.dx,
                                    weight);
        source_planes_ |= uint32_t{weight > 0} << source;
      }
    }
    // The first rows have nothing above them, and go by the plane's mean.
    const int mean = (mean_of_loudness(loudness, 2) + 1) / 2;
    if (!kLossy) std::fill_n(around.scales() + around.half, width / 2, mean_of_loudness(loudness, 256));
    for (int y = -kReachUp; y < 0 && mean; ++y) {
      std::fill_n(magnitudes_ + y * around.stride, width, mean);
      busy_[y] = 1;
    }
  }

  // Whether the scales of a lossy plane's row `y` are zero as long as the row itself is.
  WVC_INLINE bool is_calm(int y) const {
    for (uint32_t planes = source_planes_ | 1u << plane; planes; planes &= planes - 1) {
      const uint8_t* busy = around.busy(lowest_bit(planes)) + y;
      if (read_unaligned<uint32_t>(busy - kReachUp) | read_unaligned<uint16_t>(busy + 1)) return false;
    }
    return true;
  }

  // Calls `code(run)` for the runs of row `y`, the even columns first.
  template <class Code>
  WVC_INLINE void for_each_run(int y, Code code) const {
    Run<kRun> run;
    run.y = y;
    run.row = y * around.stride;
    for (const RunShape& shape : shapes_) {
      run.shape = &shape;
      code(run);
    }
  }

  WVC_INLINE void predict(Run<kRun>& run) const {
    Words sums[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[v] = Words{};
    run.shape->taps->value.add_up(run.origin(), sums, AddProduct{});
    const int16_t* live = run.shape->live_lanes;
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      Shorts rest = Shorts(sums[i / kLanes]);
      if (!kLossy) {
        const Shorts whole = Shorts(Words(rest) + half_weight_) >> kWeightShift;
        store(run.predictions + i, whole & load(live + i));
        rest = Shorts(Words(rest) << (16 - kWeightShift));
      }
      store(run.flips + i, rest >> 15);
      store(run.leans + i, lesser(Shorts(multiply_high(absolute(rest), lean_scale_)), last_lean_));
    }
  }

  // Fills in the whole run; a lossy one with no active sample needs nothing but its masks.
  WVC_INLINE void estimate(Run<kRun>& run) const {
    const RunShape& shape = *run.shape;
    if (!kLossy) predict(run);
    Words sums[kVectors];
    carry_scales(shape, sums);
    shape.taps->scale.add_up(run.origin() + shape.start, sums, AddByteProducts{});
    if (kLossy || rarely(!is_ordinary(shape, sums))) return choose_tables<false>(run, sums);
    choose_tables<true>(run, sums);
  }

  WVC_INLINE Shorts grades_of(Shorts heights) const {
    return Shorts(multiply_high(Words(heights), grade_scale_));
  }

  WVC_INLINE void prefetch_values_below(const Run<kRun>& run) const {
    prefetch_row(values_ + run.offset(), kRun, around.stride + 16);
  }

  // Makes a run's residuals known to the samples after it.
  template <class I>
  WVC_INLINE void keep_magnitudes(const Run<kRun>& run, const I* residuals) const {
    Words sizes[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sizes[v] =
        absolute(load_narrowed(residuals + v * kLanes));
    if (rarely(shift_ > 8)) {  // then a size beyond 16 bits may still be below the limit
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sizes[v] = shifted_sizes(residuals + v * kLanes);
    } else if (shift_) {
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sizes[v] = (sizes[v] + round_up_) >> shift_;
    }
    uint8_t* magnitudes = magnitudes_ + run.origin() + run.shape->start;
    const bool is_odd = run.shape->phase;
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      const Words kept = lesser(sizes[v], magnitude_limit_);
      uint8_t* to = magnitudes + v * kVectorBytes;
      store(to, is_odd ? Words(load(to)) | kept << 8 : kept);
    }
  }

  template <class I>
  WVC_INLINE void keep_values(const Run<kRun>& run, const I* samples) const {
    if (!kLossy && sizeof(I) == 2) return;  // these are coded in place
    const Shorts limit = value_limit_;
    int16_t* kept = values_ + run.offset();
    [[maybe_unused]] const int down = kLossy ? 0 : value_shift;
    Shorts any{};
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      Shorts values;
      if constexpr (sizeof(I) == 2) {
        values = load(samples + i);
      } else {
        values = narrow_saturated(load(samples + i) >> down, load(samples + i + kLanes / 2) >> down);
      }
      store(kept + i, clamp(values, -limit, limit));
      any |= values;
    }
    if (kLossy) busy_[run.y] |= !is_zero(Words(any));
  }

  // to = from + prediction, or from - prediction.
  template <bool kAdd, class I>
  WVC_INLINE void apply_prediction(const Run<kRun>& run, const I* from, I* to) const {
    [[maybe_unused]] const int up = value_shift;
    WVC_UNROLLED for (int i = 0; i < kRun; i += kCount<I>) {
      Wrapping<I> prediction;
      if constexpr (sizeof(I) == 2) {
        prediction = Words(load(run.predictions + i));
      } else {
        prediction = Unsigned(widen(run.predictions + i)) << up;
      }
      const Wrapping<I> samples = Wrapping<I>(load(from + i));
      store(to + i, kAdd ? samples + prediction : samples - prediction);
    }
  }

  const int width, height, component, kind, plane;
  const int value_shift;  // 32-bit samples are predicted from their values divided by two to this power
  const Model& model;
  Neighbourhood& around;

 private:
  // Most exact runs lie wholly in the plane and have neither quiet samples nor low bits, so they need no
  // masks.
  WVC_INLINE bool is_ordinary(const RunShape& shape, const Words (&scales)[kVectors]) const {
    Words lowest = scales[0], highest = scales[0];
    WVC_UNROLLED for (int v = 1; v < kVectors; ++v) {
      lowest = lesser(lowest, scales[v]);
      highest = greater(highest, scales[v]);
    }
    return shape.count == kRun && is_zero((lesser(highest, shape.taps->highest_plain) ^ highest) |
                                          (lesser(lowest, first_active_) ^ first_active_));
  }

  template <bool kOrdinary>
  WVC_INLINE void choose_tables(Run<kRun>& run, Words (&scales)[kVectors]) const {
    const RunShape& shape = *run.shape;
    const int16_t* live = shape.live_lanes;
    uint16_t* kept = shape.scales;
    Shorts active[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      if (!kOrdinary) scales[v] &= Words(load(live + v * kLanes));
      if (!kLossy) store(kept + v * kLanes, scales[v]);
      active[v] = kOrdinary ? splat(-1) : scales[v] >= first_active_;
    }
    run.active = kOrdinary ? shape.live : bits_of(active);
    if (kLossy && !run.active) return;

    const Words floor = shape.taps->floor;
    Shorts heights[kVectors], highest{};
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      heights[v] = Shorts(logarithms(add_saturated(scales[v], floor)) - quiet_logarithm_) & active[v];
      if (!kOrdinary) store(run.heights + v * kLanes, heights[v]);
      highest = greater(highest, heights[v]);
    }
    run.has_low_bits = 0;
    run.low_bits_in_vectors = false;
    if (!kOrdinary && rarely(!is_zero(Words(highest > top_)))) {
      run.has_low_bits = fold_into_last_octave(heights);
      run.low_bits_in_vectors = count_bits(run.has_low_bits) > kRun / 8 &&
                                is_zero(Words(highest > top_ + splat(kMostVectorLowBits * kOctave)));
    }
    if (kLossy) predict(run);
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      const Shorts tables = grades_of(heights[v]) * leans_ + load(run.leans + v * kLanes);
      store(run.tables + v * kLanes, (tables & active[v]) - active[v]);
    }
    keep_in_memory(run.tables);
  }

  // Scales are averages of a wide neighbourhood already, so these two stand in for many taps.
  WVC_INLINE void carry_scales(const RunShape& shape, Words (&sums)[kVectors]) const {
    const uint16_t* left = shape.scales_to_the_left;
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      sums[v] = kLossy ? Words{}
                       : multiply_high(average(load(left + v * kLanes), load(left + v * kLanes + 1)),
                                       shape.taps->carry);
    }
  }

  // Returns the samples that lay above that octave.
  WVC_INLINE uint64_t fold_into_last_octave(Shorts (&heights)[kVectors]) const {
    Shorts past[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      past[v] = heights[v] > top_;
      heights[v] = lesser(heights[v], (heights[v] | splat(-kOctave)) + top_ + 1);
    }
    return bits_of(past);
  }

  // Rounded up, so that only zero gives zero.
  template <class I>
  Words shifted_sizes(const I* residuals) const {
    const Unsigned bias = Unsigned{} + ((1u << shift_) - 1);
    const Unsigned first = absolute(load_widened(residuals)),
                   second = absolute(load_widened(residuals + kLanes / 2));
    return Words(narrow_saturated(Ints((first + bias) >> shift_), Ints((second + bias) >> shift_)));
  }

  uint8_t* magnitudes_;
  int16_t* values_;
  uint8_t* busy_;
  Taps taps_[2];
  std::vector<RunShape> shapes_;
  // Constants too are kept here: a load is cheaper than making them anew for each run.
  Shorts value_limit_ = splat(kLossy ? kLossyValueLimit : kValueLimit);
  Words half_weight_ = Words(splat(1 << (kWeightShift - 1)));
  Words magnitude_limit_ = Words(splat(kMagnitudeLimit));
  Shorts top_;  // the greatest height that has a table of its own
  Shorts leans_, last_lean_;
  Words lean_scale_, grade_scale_, round_up_, quiet_logarithm_, first_active_;
  int shift_ = 0;
  uint32_t source_planes_ = 0;
};

}  // namespace wvc::WVC_PATH
