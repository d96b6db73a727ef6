// The context model that encoder and decoder share: from a sample's decoded neighbours to its
// prediction and its table.
#pragma once

#include "tile.h"

namespace wvc::WVC_PATH {

constexpr int kUnitShift = 10;     // at shift 0, magnitudes are kept in 1/1024
constexpr int kWeightShift = 5;    // predictions are in 1/32
constexpr int kValueLimit = 1023;  // so that they fit 16 bits
constexpr int kLossyValueLimit = 3;
constexpr int kMaxShift = 31, kMaxLevel = 31;

// A plane's level is the logarithm of its mean magnitude, as kept, in half octaves; 0 means all zero.
inline int mean_of_level(int level, int64_t share) {
  return static_cast<int>(power_of_two(8 * (level - 9)) * share >> 28);
}

inline int level_of_mean(double magnitudes, int64_t samples, int shift) {
  const double mean = std::ldexp(magnitudes / static_cast<double>(samples), kUnitShift - shift);
  int level = 1;
  while (level < kMaxLevel && static_cast<double>(power_of_two(8 * (level - 9) + 4)) < 4096 * mean) ++level;
  return level;
}

// The shift that keeps a tile's magnitudes well within 16 bits.
inline int shift_of_mean(double mean) { return bit_length(static_cast<uint64_t>(mean / 2)); }

// Neighbours at fixed offsets, to be summed with weights.
template <int kMost>
class TapList {
 public:
  void clear() { count_ = 0; }

  void add(const int16_t* source, int weight) {
    if (weight) taps_[count_++] = {source, static_cast<uint16_t>(weight) * 0x10001u};
  }

  // sums[v] = accumulate(sums[v], neighbours, weight) for every tap.
  template <int kVectors, class Accumulate>
  WVC_INLINE void sum(int64_t origin, Words (&sums)[kVectors], Accumulate accumulate) const {
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[v] = Words{};
    for (const Entry *tap = taps_, *end = taps_ + count_; tap != end; ++tap) {
      const int16_t* source = tap->source + origin;
      asm("" : "+r"(source));  // one address for the whole run: indexed loads cost extra on Intel
      const Words weight = Words(Unsigned{} + tap->weights);
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
        sums[v] = accumulate(sums[v], Words(load(source + v * kLanes)), weight);
      }
    }
  }

 private:
  struct Entry {
    const int16_t* source;
    uint32_t weights;  // the weight twice: a 32-bit broadcast is a plain load
  };

  int count_ = 0;
  Entry taps_[kMost];
};

struct AddProduct {
  WVC_INLINE Words operator()(Words sum, Words value, Words weight) const { return sum + value * weight; }
};

struct AddShare {
  WVC_INLINE Words operator()(Words sum, Words magnitude, Words weight) const {
    return add_saturated(sum, multiply_high(magnitude, weight));
  }
};

// The magnitudes and values of a tile's planes, zero outside the tile.
// A row holds its even columns, a gap, its odd columns and a gap, so that every tap is one vector load.
class Neighbourhood {
 public:
  template <class T>
  Neighbourhood(const Tile<T>& tile, int run, Workspace& workspace)
      : half(round_up((tile.width() + 1) / 2, run) + 16),
        stride(2 * half),
        components(tile.components),
        is_base(tile.bands == 1),
        rows_(kReachUp + tile.height() + kReachDown),
        plane_size_(16 + rows_ * stride),
        features_(workspace.features.reserve<int16_t>(2 * tile.bands * components * plane_size_)),
        busy_(workspace.busy_rows.zeroed<uint8_t>(tile.bands * components * rows_)) {}

  int16_t* magnitudes(int plane) const {
    return features_ + 2 * plane * plane_size_ + 16 + kReachUp * stride;
  }
  int16_t* values(int plane) const { return magnitudes(plane) + plane_size_; }
  uint8_t* busy(int plane) const { return busy_ + plane * rows_ + kReachUp; }  // rows with anything but zero
  void clear(int plane) const { std::fill_n(features_ + 2 * plane * plane_size_, 2 * plane_size_, 0); }

  int64_t offset(int dy, int column) const { return dy * stride + (column & 1) * half + (column >> 1); }
  int source_plane(int plane, const Tap& tap) const {
    return plane - tap.bands_back * components - tap.components_back;
  }

  const int64_t half, stride;
  const int components;
  const bool is_base;
  int levels[3 * kMaxComponents] = {};

 private:
  int64_t rows_, plane_size_;
  int16_t* features_;
  uint8_t* busy_;
};

// Some even or odd columns of one row, with what their neighbours say of them.
template <int kRun>
struct Run {
  int y, phase, start, count;  // sample i is at column 2 * (start + i) + phase
  int64_t origin, offset;      // in the neighbourhood: of the even column, and of sample 0
  uint64_t live;               // inside the plane
  uint64_t active;             // coded with rANS; the other live samples are quiet
  alignas(32) int16_t grades[kRun], tables[kRun];  // zero unless active
  alignas(32) int16_t flips[kRun];                 // -1 where the residual is coded negated
  alignas(32) int16_t leans[kRun];                 // how much likelier a positive coded residual is
  alignas(32) int16_t predictions[kRun];           // exact planes only

  // -1 for the live lanes of one vector.
  WVC_INLINE Shorts live_lanes(int vector) const { return load(kLiveLanes.data() + 64 - count + vector * kLanes); }

 private:
  static constexpr std::array<int16_t, 128> kLiveLanes = [] {
    std::array<int16_t, 128> lanes{};
    for (int i = 0; i < 64; ++i) lanes[i] = -1;
    return lanes;
  }();
};

using PredictorWeights = std::array<std::array<int, kMaxValueTaps>, 2>;

template <int kRun, bool kLossy>
class PlaneContext {
  static constexpr int kVectors = kRun / kLanes;

 public:
  PlaneContext(const Model& model, Neighbourhood& around, int shift, int band, int component, int width,
               int height)
      : width(width),
        height(height),
        component(component),
        kind(around.is_base ? kBase : band),
        plane(band * around.components + component),
        value_shift(kLossy ? 0 : std::max(shift - 4, 0)),
        model(model),
        around(around),
        shift_(shift),
        magnitudes_(around.magnitudes(plane)),
        values_(around.values(plane)),
        busy_(around.busy(plane)),
        last_quiet_(Words(splat(std::max(1 << model.quiet_octave >> shift, 1) - 1))),
        grade_zero_(splat(kLogOfOne + 4 * (model.quiet_octave - shift))),
        last_grade_(splat(model.grades - 1)),
        leans_(splat(model.leans)),
        lean_scale_(Words(splat(1 << (16 - model.lean_shift)))),
        magnitude_scale_(Words(splat(1 << std::max(kUnitShift - shift, 0)))),
        largest_magnitude_(Words(splat(0xffff >> std::max(kUnitShift - shift, 0)))) {
    around.clear(plane);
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
    if (source != plane && !around.levels[source]) return nullptr;
    return around.values(source) + around.offset(tap.dy, phase + tap.dx);
  }

  void set_weights(const PredictorWeights& weights) {
    for (int phase = 0; phase < 2; ++phase) {
      value_taps_[phase].clear();
      for (size_t i = 0; i < stencil(phase).value.size(); ++i) {
        const Tap& tap = stencil(phase).value[i];
        if (const int16_t* source = value_source(phase, tap)) {
          value_taps_[phase].add(source, weights[phase][i]);
          source_planes_ |= 1u << around.source_plane(plane, tap);
        }
      }
    }
  }

  void set_level(int level) {
    around.levels[plane] = level;
    for (int phase = 0; phase < 2; ++phase) {
      floors_[phase] = Words(splat(mean_of_level(level, stencil(phase).floor)));
      for (const Tap& tap : stencil(phase).scale) {
        const int source = around.source_plane(plane, tap);
        if (!around.levels[source]) continue;
        const int64_t gain = power_of_two(model.gain_slope * (level - around.levels[source]));
        scale_taps_[phase].add(around.magnitudes(source) + around.offset(tap.dy, phase + tap.dx),
                               static_cast<int>(std::min<int64_t>(tap.weight * gain >> 12, 0xffff)));
        source_planes_ |= 1u << source;
      }
    }
    // The first rows have nothing above them, and go by the plane's mean.
    const int16_t mean = static_cast<int16_t>(mean_of_level(level, 1 << 16));
    for (int y = -kReachUp; y < 0; ++y) {
      std::fill_n(magnitudes_ + around.offset(y, 0), (width + 1) / 2, mean);
      std::fill_n(magnitudes_ + around.offset(y, 1), width / 2, mean);
      busy_[y] = 1;
    }
  }

  // Whether every neighbour that row `y` has outside itself is zero.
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
    for (int phase = 0; phase < 2; ++phase) {
      const int samples = (width + 1 - phase) / 2;
      for (int start = 0; start < samples; start += kRun) {
        run.phase = phase;
        run.start = start;
        run.count = std::min(samples - start, kRun);
        run.live = ~uint64_t{0} >> (64 - run.count);
        run.origin = y * around.stride + start;
        run.offset = run.origin + phase * around.half;
        code(run);
      }
    }
  }

  WVC_INLINE void predict(Run<kRun>& run) const {
    Words sums[kVectors];
    value_taps_[run.phase].sum(run.origin, sums, AddProduct{});
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      Shorts rest = Shorts(sums[v]);
      if (!kLossy) {
        const Shorts whole = Shorts(sums[v] + (1 << (kWeightShift - 1))) >> kWeightShift;
        store(run.predictions + v * kLanes, whole & run.live_lanes(v));
        rest = Shorts(sums[v] << (16 - kWeightShift)) >> (16 - kWeightShift);
      }
      store(run.flips + v * kLanes, rest >> 15);
      store(run.leans + v * kLanes, lesser(Shorts(multiply_high(absolute(rest), lean_scale_)), leans_ - 1));
    }
  }

  // Fills in the whole run; a lossy one with no active sample needs nothing but its masks.
  WVC_INLINE void estimate(Run<kRun>& run) const {
    Words sums[kVectors];
    scale_taps_[run.phase].sum(run.origin, sums, AddShare{});
    Shorts active[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) active[v] = ~(sums[v] <= last_quiet_) & run.live_lanes(v);
    run.active = bits_of(active);
    if (kLossy && !run.active) return;
    predict(run);

    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
      const Shorts grades = (quarter_octaves(add_saturated(sums[v], floors_[run.phase])) - grade_zero_) & active[v];
      // The grades past the last table use the tables of its octave again.
      const Shorts tables = lesser(grades, (last_grade_ - 3) | (grades & 3)) * leans_ + load(run.leans + v * kLanes);
      store(run.grades + v * kLanes, grades);
      store(run.tables + v * kLanes, (tables + 1) & active[v]);
    }
  }

  // Beyond the last table, each octave of scale moves one more low bit out of the token.
  WVC_INLINE Shorts has_low_bits(const Run<kRun>& run, int v) const { return load(run.grades + v * kLanes) > last_grade_; }
  WVC_INLINE int low_bits(int grade) const { return std::min(std::max(grade - model.grades + 4, 0) >> 2, 30); }

  // Makes a run's residuals known to the samples after it.
  template <class I>
  WVC_INLINE void keep_magnitudes(const Run<kRun>& run, const I* residuals) const {
    int16_t* magnitudes = magnitudes_ + run.offset;
    const int down = shift_ - kUnitShift;
    Words any{};
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      Words sizes;
      if constexpr (sizeof(I) == 2) {
        sizes = absolute(load(residuals + i));
        if (__builtin_expect(down > 0, 0)) sizes = down < 16 ? sizes >> down : Words{};
      } else {
        const Unsigned most = Unsigned{} + 0xffff;
        const Unsigned first = lesser(absolute(load(residuals + i)) >> std::max(down, 0), most);
        const Unsigned second = lesser(absolute(load(residuals + i + kLanes / 2)) >> std::max(down, 0), most);
        sizes = Words(narrow_saturated(Ints(first) - 0x8000, Ints(second) - 0x8000)) ^ 0x8000;
      }
      store(magnitudes + i, lesser(sizes, largest_magnitude_) * magnitude_scale_);
      any |= sizes;
    }
    busy_[run.y] |= !is_zero(any);
  }

  template <class I>
  WVC_INLINE void keep_values(const Run<kRun>& run, const I* samples) const {
    constexpr int kLimit = kLossy ? kLossyValueLimit : kValueLimit;
    int16_t* kept = values_ + run.offset;
    const int down = value_shift;
    Shorts any{};
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      Shorts values;
      if constexpr (sizeof(I) == 2) {
        values = load(samples + i);
        if (!kLossy && __builtin_expect(down, 0)) values >>= std::min(down, 15);
      } else {
        values = narrow_saturated(load(samples + i) >> down, load(samples + i + kLanes / 2) >> down);
      }
      store(kept + i, clamp(values, splat(-kLimit), splat(kLimit)));
      any |= values;
    }
    busy_[run.y] |= !is_zero(Words(any));
  }

  // to = from + prediction, or from - prediction.
  template <bool kAdd, class I>
  WVC_INLINE void apply_prediction(const Run<kRun>& run, const I* from, I* to) const {
    const int up = value_shift;
    WVC_UNROLLED for (int i = 0; i < kRun; i += kCount<I>) {
      Wrapping<I> prediction;
      if constexpr (sizeof(I) == 2) {
        prediction = Words(load(run.predictions + i));
        if (__builtin_expect(up, 0)) prediction = up < 16 ? prediction << up : Words{};
      } else {
        prediction = Unsigned(widen(run.predictions + i)) << up;
      }
      const Wrapping<I> samples = Wrapping<I>(load(from + i));
      store(to + i, kAdd ? samples + prediction : samples - prediction);
    }
  }

  const int width, height, component, kind, plane, value_shift;
  const Model& model;
  Neighbourhood& around;

 private:
  int shift_;
  int16_t *magnitudes_, *values_;
  uint8_t* busy_;
  Words last_quiet_;
  Shorts grade_zero_, last_grade_, leans_;
  Words lean_scale_, magnitude_scale_, largest_magnitude_, floors_[2];
  uint32_t source_planes_ = 0;
  TapList<kMaxScaleTaps> scale_taps_[2];
  TapList<kMaxValueTaps> value_taps_[2];
};

}  // namespace wvc::WVC_PATH
