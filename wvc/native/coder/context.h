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
struct TapList {
  int count = 0;
  const int16_t* sources[kMost];
  uint32_t weights[kMost];  // twice over: a 32-bit broadcast is a plain load

  void add(const int16_t* source, int weight) {
    if (!weight) return;
    sources[count] = source;
    weights[count++] = static_cast<uint16_t>(weight) * 0x10001u;
  }
  WVC_INLINE Words weight(int tap) const { return Words(Ints{} + static_cast<int32_t>(weights[tap])); }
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
  int64_t offset;              // of sample 0 in the neighbourhood
  uint64_t live;               // inside the plane
  uint64_t active;             // coded with rANS; the other live samples are quiet
  uint64_t wide;               // with low bits
  alignas(32) int16_t grades[kRun], tables[kRun];
  alignas(32) int16_t flips[kRun];        // -1 where the residual is coded negated
  alignas(32) int16_t leans[kRun];        // how much likelier a positive coded residual is
  alignas(32) int16_t predictions[kRun];  // exact planes only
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
        values_(around.values(plane)) {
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
      value_taps_[phase].count = 0;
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
      floors_[phase] = mean_of_level(level, stencil(phase).floor);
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
      around.busy(plane)[y] = 1;
    }
  }

  // Whether every neighbour that row `y` has outside itself is zero.
  WVC_INLINE bool is_calm(int y) const {
    for (uint32_t planes = source_planes_ | 1u << plane; planes; planes &= planes - 1) {
      const uint8_t* busy = around.busy(lowest_bit(planes)) + y;
      if (load<uint32_t>(busy - kReachUp) | load<uint16_t>(busy + 1)) return false;
    }
    return true;
  }

  // Calls `code(run)` for the runs of row `y`, the even columns first.
  template <class Code>
  WVC_INLINE void for_each_run(int y, Code code) const {
    Run<kRun> run;
    run.y = y;
    for (run.phase = 0; run.phase < 2; ++run.phase) {
      const int samples = (width + 1 - run.phase) / 2;
      for (run.start = 0; run.start < samples; run.start += kRun) {
        run.count = std::min(samples - run.start, kRun);
        run.live = ~uint64_t{0} >> (64 - run.count);
        run.offset = around.offset(y, 2 * run.start + run.phase);
        code(run);
      }
    }
  }

  WVC_INLINE void predict(Run<kRun>& run) const {
    const TapList<kMaxValueTaps>& taps = value_taps_[run.phase];
    const int64_t origin = run.y * around.stride + run.start;
    Words sums[kVectors] = {};
    for (int tap = 0; tap < taps.count; ++tap) {
      for (int v = 0; v < kVectors; ++v) {
        sums[v] += load<Words>(taps.sources[tap] + origin + v * kLanes) * taps.weight(tap);
      }
    }
    const Shorts most = splat(model.leans - 1);
    for (int v = 0; v < kVectors; ++v) {
      Shorts rest = Shorts(sums[v]);
      if (!kLossy) {
        const Shorts whole = Shorts(sums[v] + (1 << (kWeightShift - 1))) >> kWeightShift;
        store(run.predictions + v * kLanes, whole & live_lanes(run, v));
        rest = Shorts(sums[v] - (Words(whole) << kWeightShift));
      }
      store(run.flips + v * kLanes, rest >> 15);
      store(run.leans + v * kLanes, lesser(Shorts(absolute(rest) >> model.lean_shift), most));
    }
  }

  // Fills in the whole run; a lossy one with no active sample needs nothing but its masks.
  WVC_INLINE void estimate(Run<kRun>& run) const {
    const TapList<kMaxScaleTaps>& taps = scale_taps_[run.phase];
    const int64_t origin = run.y * around.stride + run.start;
    Words sums[kVectors] = {};
    for (int tap = 0; tap < taps.count; ++tap) {
      for (int v = 0; v < kVectors; ++v) {
        const Words magnitudes = load<Words>(taps.sources[tap] + origin + v * kLanes);
        sums[v] = add_saturated(sums[v], multiply_high(magnitudes, taps.weight(tap)));
      }
    }
    const Words threshold = Words(splat(std::max(1 << model.quiet_octave >> shift_, 1)));
    Shorts active[kVectors];
    run.active = run.wide = 0;
    for (int v = 0; v < kVectors; ++v) {
      active[v] = (sums[v] >= threshold) & live_lanes(run, v);
      run.active |= bits_of(active[v]) << v * kLanes;
    }
    if (kLossy && !run.active) return;
    predict(run);

    const Words floor = Words(splat(floors_[run.phase]));
    const Shorts first_grade = splat(4 * (model.quiet_octave - shift_)), top_octave = splat(model.grades - 4);
    const Shorts leans = splat(model.leans);
    for (int v = 0; v < kVectors; ++v) {
      const Shorts grades = quarter_octaves(add_saturated(sums[v], floor)) - first_grade;
      const Shorts tables =
          lesser(grades, top_octave + (grades & 3)) * leans + load(run.leans + v * kLanes) + 1;
      store(run.grades + v * kLanes, grades);
      store(run.tables + v * kLanes, tables & active[v]);
      run.wide |= bits_of(grades > top_octave + 3) << v * kLanes;
    }
    run.wide &= run.active;
  }

  // Beyond the last table, each octave of scale moves one more low bit out of the token.
  WVC_INLINE int low_bits(int grade) const {
    return std::min(std::max(grade - model.grades + 4, 0) >> 2, 30);
  }

  // Makes a run's residuals known to the samples after it.
  template <class I>
  WVC_INLINE void keep_magnitudes(const Run<kRun>& run, const I* residuals) const {
    const int up = std::max(kUnitShift - shift_, 0), down = std::max(shift_ - kUnitShift, 0);
    Words any{};
    for (int v = 0; v < kVectors; ++v) {
      Words sizes;
      if constexpr (sizeof(I) == 2) {
        sizes = absolute(load(residuals + v * kLanes)) >> std::min(down, 15);
      } else {
        const auto size = [&](int i) {
          const Ints value = load<Ints>(residuals + i);
          return lesser(absolute(value) >> down, Unsigned{} + 0xffff);
        };
        sizes = Words(every_other(Shorts(size(v * kLanes)), Shorts(size(v * kLanes + kLanes / 2)), 0));
      }
      sizes = lesser(sizes, Words(splat(0xffff >> up))) << up;
      store(magnitudes_ + run.offset + v * kLanes, sizes);
      any |= sizes;
    }
    around.busy(plane)[run.y] |= !is_zero(any);
  }

  template <class I>
  WVC_INLINE void keep_values(const Run<kRun>& run, const I* samples) const {
    constexpr int kLimit = kLossy ? kLossyValueLimit : kValueLimit;
    Shorts any{};
    for (int v = 0; v < kVectors; ++v) {
      Shorts values;
      if constexpr (sizeof(I) == 2) {
        values = load(samples + v * kLanes) >> std::min(value_shift, 15);
      } else {
        const I* first = samples + v * kLanes;
        values =
            narrow_saturated(load<Ints>(first) >> value_shift, load<Ints>(first + kLanes / 2) >> value_shift);
      }
      values = clamp(values, splat(-kLimit), splat(kLimit));
      store(values_ + run.offset + v * kLanes, values);
      any |= values;
    }
    around.busy(plane)[run.y] |= !is_zero(Words(any));
  }

  WVC_INLINE static Shorts live_lanes(const Run<kRun>& run, int vector) {
    static constexpr int16_t kIndex[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(kIndex) + static_cast<int16_t>(vector * kLanes) < splat(run.count);
  }

  const int width, height, component, kind, plane, value_shift;
  const Model& model;
  Neighbourhood& around;

 private:
  int shift_;
  int16_t *magnitudes_, *values_;
  int floors_[2];
  uint32_t source_planes_ = 0;
  TapList<kMaxScaleTaps> scale_taps_[2];
  TapList<kMaxValueTaps> value_taps_[2];
};

}  // namespace wvc::WVC_PATH
