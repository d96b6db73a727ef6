// The exact encoder's choice of predictor weights for a plane, by weighted least squares.
#pragma once

#include "bits.h"
#include "context.h"

namespace wvc::WVC_PATH {

constexpr int kWeightOrder = 2;   // of the code for a weight's change
constexpr int kWeightLimit = 63;  // of that change

// The rows that stand for a plane when the encoder estimates something.
struct SampledRows {
  int first, step;

  SampledRows(int width, int height) : step(std::max(width * height / 1536, 1) | 1) {
    first = std::min(step / 2 + 1, height - 1);
  }
};

class NormalEquations {
 public:
  static constexpr int kMostSamples = 2048;  // with terms below 2^10, sums of products fit 32 bits

  explicit NormalEquations(Workspace& workspace)
      : terms_(workspace.samples.reserve<int16_t>((kMaxValueTaps + 1) * kStride)) {}

  // `sources` are the taps and then the target. Each sample is scaled to the same total size,
  // since the length of a code depends on the relative error.
  template <int kRun>
  void add(const int16_t* const* sources, int count, int64_t origin) {
    if (samples_ + kRun > kMostSamples) return;
    for (int i = 0; i < kRun; i += kLanes) {
      Words total = Words(splat(2 * count));
      for (int term = 0; term < count; ++term)
        total = add_saturated(total, absolute(load(sources[term] + origin + i)));
      const Unsigned pairs = Unsigned(total);
      const Shorts scale = Shorts(scale_of(pairs & 0xffff) | scale_of(pairs >> 16) << 16);
      for (int term = 0; term < count; ++term) {
        store(terms_ + term * kStride + samples_ + i, (load(sources[term] + origin + i) * scale + 16) >> 5);
      }
    }
    samples_ += kRun;
  }

  void accumulate(int taps) {
    taps_ = taps;
    for (int row = 0; row <= taps; ++row) {
      for (int column = 0; column <= row; column += 4) {
        const std::array<int32_t, 4> sums = products(row, column);
        for (int k = 0; k < 4 && column + k <= row; ++k)
          moments_[row][column + k] = moments_[column + k][row] = sums[k];
      }
    }
  }

  // The least-squares weights, drawn slightly towards `usual`; by Gaussian elimination.
  void solve(const int* usual, int* weights) const {
    double system[kMaxValueTaps][kMaxValueTaps + 1];
    const double pull = 1 + 4 * moments_[taps_][taps_] / std::max(samples_, 1);
    for (int row = 0; row < taps_; ++row) {
      std::copy_n(moments_[row], taps_ + 1, system[row]);
      system[row][row] += pull;
      system[row][taps_] += pull * usual[row] / (1 << kWeightShift);
    }
    for (int pivot = 0; pivot < taps_; ++pivot) {
      for (int row = pivot + 1; row < taps_; ++row) {
        const double ratio = system[pivot][row] / system[pivot][pivot];
        for (int column = row; column <= taps_; ++column)
          system[row][column] -= ratio * system[pivot][column];
      }
    }
    // Rounding each weight before the next is found lets the next make up for it.
    for (int row = taps_ - 1; row >= 0; --row) {
      double rest = system[row][taps_] * (1 << kWeightShift);
      for (int column = row + 1; column < taps_; ++column) rest -= system[row][column] * weights[column];
      // A tiny weight saves too little to be worth the time of its tap.
      const double ideal = std::abs(rest) < 1.5 * system[row][row] ? 0 : rest / system[row][row];
      const double change = clamp<double>(ideal - usual[row], -kWeightLimit, kWeightLimit);
      weights[row] = usual[row] + static_cast<int>(std::rint(change));
    }
  }

  double squared_error(const int* weights) const {
    double error = moments_[taps_][taps_];
    for (int row = 0; row < taps_; ++row) {
      double sum = -2 * moments_[row][taps_];
      for (int column = 0; column < taps_; ++column)
        sum += moments_[row][column] * weights[column] / (1 << kWeightShift);
      error += sum * weights[row] / (1 << kWeightShift);
    }
    return error + 1;
  }

  int samples() const { return samples_; }

 private:
  static constexpr int kStride = kMostSamples + 32;

  WVC_INLINE static Ints scale_of(Unsigned total) {
    return __builtin_convertvector(32000.0f / to_floats(Ints(total)), Ints);
  }

  // One term times four others; those past the diagonal repeat it.
  std::array<int32_t, 4> products(int row, int column) const {
    const auto term = [&](int k) { return terms_ + std::min(column + k, row) * kStride; };
    const int16_t *x = terms_ + row * kStride, *a = term(0), *b = term(1), *c = term(2), *d = term(3);
    int32_t xa = 0, xb = 0, xc = 0, xd = 0;
    for (int i = 0; i < (samples_ & ~15); ++i) {
      xa += x[i] * a[i];
      xb += x[i] * b[i];
      xc += x[i] * c[i];
      xd += x[i] * d[i];
    }
    return {xa, xb, xc, xd};
  }

  int16_t* terms_;
  int samples_ = 0, taps_ = 0;
  double moments_[kMaxValueTaps + 1][kMaxValueTaps + 1];
};

// Fitted weights where they save more bits than they cost, and the usual ones elsewhere.
// The plane's own values are in the neighbourhood already.
template <int kRun>
PredictorWeights fit_predictor(const PlaneContext<kRun, false>& context, Workspace& workspace) {
  PredictorWeights weights = context.usual_weights();
  const int area = context.width * context.height;
  if (area < 512) return weights;
  const SampledRows rows(context.width / 2, context.height);
  for (int phase = 0; phase < 2; ++phase) {
    const int16_t* sources[kMaxValueTaps + 1];
    int places[kMaxValueTaps], usual[kMaxValueTaps], fitted[kMaxValueTaps], taps = 0;
    for (size_t place = 0; place < context.stencil(phase).value.size(); ++place) {
      sources[taps] = context.value_source(phase, context.stencil(phase).value[place]);
      places[taps] = static_cast<int>(place);
      usual[taps] = weights[phase][place];
      taps += sources[taps] != nullptr;
    }
    sources[taps] = context.around.values(context.component) + context.around.offset(0, phase);

    NormalEquations equations(workspace);
    for (int y = rows.first; y < context.height; y += rows.step) {
      for (int start = 0; 2 * start + phase < context.width; start += kRun) {
        equations.add<kRun>(sources, taps + 1, y * context.around.stride + start);
      }
    }
    equations.accumulate(taps);
    equations.solve(usual, fitted);

    // A fit looks better on its own samples than on the rest, by about twice taps / samples.
    const double error = equations.squared_error(fitted);
    const double gain = equations.squared_error(usual) / error - 1 - 1.5 * taps / (equations.samples() + 1);
    double bits_saved = 0.72 * gain * area / 2;
    for (int tap = 0; tap < taps; ++tap)
      bits_saved -= number_bits(fold_sign(fitted[tap] - usual[tap]), kWeightOrder);
    for (int tap = 0; tap < taps && bits_saved > 0; ++tap) weights[phase][places[tap]] = fitted[tap];
  }
  return weights;
}

}  // namespace wvc::WVC_PATH
