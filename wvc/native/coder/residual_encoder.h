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
  ResidualEncoder(const Model& model, const Tile<T>& tile, Workspace& workspace)
      : rans_(model, workspace,
              int64_t{tile.bands} * tile.components * tile.height() * 2 *
                  ((tile.width() + 1) / 2 / kRun + 1)) {}

  template <class Context>
  void start_plane(const Context& context, const PredictorWeights& weights) {
    first_run_ = rans_.runs;
    gap_ = 0;
    surprises_.clear();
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
      WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
        const Shorts small = clamp(load_narrowed(residuals + i), splat(-127), splat(127));
        store(tokens + i, negate_where(load(run.flips + i), small));
      }
      uint64_t special;
      uint32_t* symbols = rans_.add(run.tables, tokens, run.active, special);
      special |= run.has_low_bits;
      if (special) split_samples(context.model, run, residuals, special, tokens, symbols);
    }
    nonzero_count_ += count_bits(run.shape->live & ~zeros);
    note_surprises(run.shape->live & ~run.active, zeros, residuals);
    context.keep_magnitudes(run, residuals);
    recorder_.add(run, residuals, tokens);
  }

  // Writes what the decoder needs of the plane after its parameters.
  void end_plane() {
    plain.number(surprises_.size());
    const int order = best_gap_order();
    if (!surprises_.empty()) plain.bits(order, 4);
    for (const auto& [gap, value] : surprises_) {
      plain.number(gap, order);
      plain.bits(value < 0, 1);
      plain.number(std::abs(value) - 1);
    }
    plain.append(late_bits_);
    recorder_.end_plane();
  }

  void drop_plane() { rans_.runs = first_run_; }

  int64_t nonzero_count() const { return nonzero_count_; }

  // A lane costs three bytes, and there is one for every `nonzeros_per_lane` samples.
  Bytes finish(int nonzeros_per_lane) {
    int lane_shift =
        std::min({bit_length(nonzero_count_ / nonzeros_per_lane / 2), kMaxLaneShift, bit_length(kRun - 1)});
    if (lane_shift == 3) lane_shift = 2;  // too few for vectors, and no faster than four
    BitWriter whole;
    whole.bits(lane_shift, 3);
    whole.append(plain);
    const auto [words, size] = rans_.finish(lane_shift);
    return whole.finish(words, size);
  }

  BitWriter plain;

 private:
  // Writes what the tokens of some samples do not hold: the rest of an escape, and low bits.
  template <class I>
  void split_samples(const Model& model, const Run<kRun>& run, const I* residuals, uint64_t samples,
                     int16_t* tokens, uint32_t* symbols) {
    const uint32_t* by_token = model.by_token.data() + 128;
    const Grading grading = model;
    uint64_t pending = 0;  // deep images have low bits everywhere, so they are handed over in batches
    int pending_count = 0;
    for (; samples; samples &= samples - 1) {
      const int i = lowest_bit(samples), low_bits = std::max(grading.low_bits(run.heights[i]), 0);
      const int64_t flip = run.flips[i], value = (residuals[i] ^ flip) - flip + (int64_t{1} << low_bits >> 1);
      const int64_t high = value >> low_bits;
      tokens[i] = static_cast<int16_t>(clamp<int64_t>(high, -127, 127));
      symbols[i] = by_token[run.tables[i] * 256 + tokens[i]];
      const bool escapes = symbols[i] & kEscapeFlag;
      if (rarely(escapes || pending_count + low_bits > 32)) {
        late_bits_.bits(std::exchange(pending, 0), std::exchange(pending_count, 0));
        if (escapes) write_escape(high, model.limits[run.tables[i]]);
      }
      pending |= static_cast<uint64_t>(value - high * (int64_t{1} << low_bits)) << pending_count;
      pending_count += low_bits;
    }
    late_bits_.bits(pending, pending_count);
  }

  void write_escape(int64_t token, int limit) {
    late_bits_.bits(token < 0, 1);
    late_bits_.number(std::abs(token) - limit - 1, escape_order(limit));
  }

  template <class I>
  WVC_INLINE void note_surprises(uint64_t quiet, uint64_t zeros, const I* residuals) {
    for (uint64_t found = quiet & ~zeros; found; found &= found - 1) {
      const uint64_t through = found ^ (found - 1);
      surprises_.emplace_back(gap_ + count_bits(quiet & through) - 1, residuals[lowest_bit(found)]);
      quiet &= ~through;
      gap_ = 0;
    }
    gap_ += count_bits(quiet);
  }

  int best_gap_order() const {
    int best = 0;
    int64_t fewest = std::numeric_limits<int64_t>::max();
    for (int order = 0; order < 16; ++order) {
      int64_t bits = 0;
      for (const auto& surprise : surprises_) bits += number_bits(surprise.first, order);
      if (bits > fewest) break;
      fewest = bits;
      best = order;
    }
    return best;
  }

  Recorder recorder_;
  RansEncoder<kRun> rans_;
  BitWriter late_bits_;  // escapes and low bits, which follow the plane's surprises
  std::vector<std::pair<int64_t, int64_t>> surprises_;
  int64_t gap_ = 0, first_run_ = 0, nonzero_count_ = 0;
};

}  // namespace wvc::WVC_PATH
