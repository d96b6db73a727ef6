// From the residuals of a tile's planes, a run at a time, to its bytes.
#pragma once

#include "bits.h"
#include "context.h"
#include "rans.h"

namespace wvc::WVC_PATH {

#ifndef WVC_HAS_RECORDER
// The build that tools/fit_models runs has one that does something.
struct Recorder {
  template <class... Facts>
  void start_plane(const Facts&...) {}
  template <class... Facts>
  void add(const Facts&...) {}
  void end_plane() {}
};
#endif

template <int kRun>
class ResidualEncoder {
 public:
  template <class T>
  ResidualEncoder(const Model& model, bool revised, const Tile<T>& tile, Workspace& workspace)
      : revised_(revised),
        rans_(model, workspace,
              int64_t{tile.bands} * tile.components * tile.height() * 2 *
                  ((tile.width() + 1) / 2 / kRun + 1)) {}

  template <class Context>
  void start_plane(const Context& context, const PredictorWeights& weights) {
    first_run_ = rans_.runs;
    gap_ = 0;
    surprises_.clear();
    gaps_.clear();
    late_bits_.clear();
    recorder_.start_plane(context, weights);
  }

  void write_loudness(int loudness) {
    loudness ? plain.bits(2 * loudness + 1, 1 + kLoudnessBits) : plain.bits(0, 1);
  }

  void skip(int quiet_zeros) { gap_ += quiet_zeros; }

  // `run` has been through PlaneContext::estimate; residuals outside the plane are zero.
  template <bool kLossy, class I>
  WVC_INLINE void encode(const PlaneContext<kRun, kLossy>& context, const Run<kRun>& run,
                         const I* residuals) {
    alignas(32) int16_t tokens[kRun];
    Shorts is_zero[kRun / kLanes];
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) is_zero[i / kLanes] =
        load_narrowed(residuals + i) == 0;
    const uint64_t zeros = bits_of(is_zero);
    if (run.active) {
      alignas(32) int16_t values[kRun];
      WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
        const Shorts small = clamp(load_narrowed(residuals + i), splat(-127), splat(127));
        store(tokens + i, negate_where(load(run.flips + i), small));
      }
      if (rarely(run.low_bits_in_vectors)) drop_low_bits(context.model, run, residuals, values, tokens);
      uint64_t escapes;
      uint32_t* symbols = rans_.add(run.tables, tokens, run.active, escapes);
      if (rarely(escapes | run.has_low_bits))
        finish_samples(context.model, run, residuals, values, escapes, tokens, symbols);
    }
    nonzero_count_ += count_bits(run.shape->live & ~zeros);
    if (run.active != run.shape->live) note_surprises(run.shape->live & ~run.active, zeros, residuals);
    context.keep_magnitudes(run, residuals);
    recorder_.add(run, residuals, tokens);
  }

  // Writes what the decoder needs of the plane after its parameters.
  void end_plane() {
    plain.number(surprises_.size());
    const int order = best_order(gaps_);
    const bool all_ones = revised_ && std::all_of(surprises_.begin(), surprises_.end(),
                                                  [](int64_t value) { return std::abs(value) == 1; });
    if (!surprises_.empty()) plain.bits(order | all_ones << kOrderBits, kOrderBits + revised_);
    for (size_t i = 0; i < surprises_.size(); ++i) {
      plain.number(gaps_[i], order);
      plain.bits(surprises_[i] < 0, 1);
      if (!all_ones) plain.number(std::abs(surprises_[i]) - 1);
    }
    plain.append(late_bits_);
    recorder_.end_plane();
  }

  void drop_plane() { rans_.runs = first_run_; }

  int64_t nonzero_count() const { return nonzero_count_; }

  Bytes finish() { return rans_.finish(choose_lane_shift(), revised_, plain); }

  BitWriter plain;

 private:
  // More lanes are faster and cost more bytes, so there is one for so many samples other than zero.
  int choose_lane_shift() const {
    const int64_t lanes = nonzero_count_ / (revised_ ? 128 : 512);
    const int shift = std::min({bit_length(lanes / 2), kMaxLaneShift, bit_length(kRun - 1)});
    if (!revised_) return shift == 3 ? 2 : shift;  // too few for vectors, and not worth their bytes
    if (shift == 1) return 0;                      // not worth the count of runs
    // Vectors take as long for an idle sample as for any other.
    return 6 * rans_.active_samples() > rans_.runs * kRun ? shift : std::min(shift, 3);
  }

  // Splits residuals into tokens and `values` whose low bits count. One that does not fit becomes an escape.
  template <class I>
  WVC_INLINE static void drop_low_bits(const Model& model, const Run<kRun>& run, const I* residuals,
                                       int16_t* values, int16_t* tokens) {
    constexpr int kLargest = 127 << kMostVectorLowBits;
    for (int i = 0; i < kRun; i += kLanes) {
      const Words counts = low_bit_counts(model, run.heights + i);
      const Shorts held = clamp(load_narrowed(residuals + i), splat(-kLargest), splat(kLargest));
      const Shorts value = negate_where(load(run.flips + i), held) + Shorts((low_masks(counts) + 1) >> 1);
      store(values + i, value);
      store(tokens + i, clamp(shift_right(value, counts), splat(-127), splat(127)));
    }
  }

  // Writes what the tokens of some samples do not hold: the rest of an escape, and low bits.
  template <class I>
  void finish_samples(const Model& model, const Run<kRun>& run, const I* residuals, const int16_t* values,
                      uint64_t escapes, int16_t* tokens, uint32_t* symbols) {
    const auto write_sample = [&](size_t i) WVC_INLINED {
      const int low_bits = run.low_bits(model, i);
      const int64_t flip = run.flips[i], value = (residuals[i] ^ flip) - flip + (int64_t{1} << low_bits >> 1);
      const int64_t high = value >> low_bits;
      tokens[i] = static_cast<int16_t>(clamp<int64_t>(high, -127, 127));
      symbols[i] = model.by_token[run.tables[i] * 256 + 128 + tokens[i]];
      if (symbols[i] & kEscapeFlag) write_escape(high, model.limits[run.tables[i]]);
      late_bits_.bits(value & ((int64_t{1} << low_bits) - 1), low_bits);
    };
    if (!run.low_bits_in_vectors) {
      for (uint64_t rest = escapes | run.has_low_bits; rest; rest &= rest - 1) write_sample(lowest_bit(rest));
      return;
    }
    for (int i = 0; i < kRun; i += kLanes) {
      split_at_escapes(
          low_bit_counts(model, run.heights + i), escapes >> i & ((1 << kLanes) - 1),
          [&](Words counts) WVC_INLINED { write_fields(late_bits_, Words(load(values + i)), counts); },
          [&](int lane) WVC_INLINED { write_sample(i + lane); });
    }
  }

  void write_escape(int64_t token, int limit) {
    late_bits_.bits(token < 0, 1);
    late_bits_.number(std::abs(token) - limit - 1, escape_order(limit));
  }

  template <class I>
  WVC_INLINE void note_surprises(uint64_t quiet, uint64_t zeros, const I* residuals) {
    for (uint64_t found = quiet & ~zeros; found; found &= found - 1) {
      const uint64_t through = found ^ (found - 1);
      surprises_.push_back(residuals[lowest_bit(found)]);
      gaps_.push_back(gap_ + count_bits(quiet & through) - 1);
      quiet &= ~through;
      gap_ = 0;
    }
    gap_ += count_bits(quiet);
  }

  bool revised_;
  Recorder recorder_;
  RansEncoder<kRun> rans_;
  BitWriter late_bits_;  // escapes and low bits, which follow the plane's surprises
  std::vector<int64_t> surprises_;
  std::vector<uint64_t> gaps_;  // the quiet zeros before each
  int64_t gap_ = 0, first_run_ = 0, nonzero_count_ = 0;
};

}  // namespace wvc::WVC_PATH
