// From the residuals of a tile's planes, a run at a time, to its bytes.
#pragma once

#include "bits.h"
#include "context.h"
#include "rans.h"

namespace wvc::WVC_PATH {

template <int kRun>
class ResidualEncoder {
 public:
  template <class T>
  ResidualEncoder(const Model& model, const Tile<T>& tile, Workspace& workspace)
      : workspace_(workspace),
        first_record_(workspace.records.size()),
        rans_(model, workspace,
              int64_t{tile.bands} * tile.components * tile.height() * 2 *
                  ((tile.width() + 1) / 2 / kRun + 1)) {}

  template <class Context>
  void start_plane(const Context& context, const PredictorWeights& weights) {
    first_run_ = rans_.runs;
    gap_ = 0;
    surprises_.clear();
    late_bits_.clear();
    if (workspace_.recording) start_record(context, weights);
  }

  void write_level(int level) { level ? plain.bits(2 * level + 1, 1 + kLevelBits) : plain.bits(0, 1); }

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
    if (workspace_.recording) record(run, residuals, tokens);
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
  }

  void drop_plane() {
    rans_.runs = first_run_;
    if (workspace_.recording) workspace_.records.pop_back();
  }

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
      if (__builtin_expect(escapes || pending_count + low_bits > 32, 0)) {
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

  template <class Context>
  void start_record(const Context& context, const PredictorWeights& weights) {
    const std::vector<int32_t> zeros(static_cast<size_t>(context.width) * context.height);
    std::vector<int32_t> both(weights[0].begin(), weights[0].end());
    both.insert(both.end(), weights[1].begin(), weights[1].end());
    workspace_.records.push_back({workspace_.records.size() == first_record_, context.kind, context.component,
                                  context.width, context.height, context.around.levels[context.plane], zeros,
                                  zeros, zeros, both});
  }

  template <class I>
  void record(const Run<kRun>& run, const I* residuals, const int16_t* tokens) {
    PlaneRecord& plane = workspace_.records.back();
    for (int i = 0; i < run.shape->count; ++i) {
      const size_t at =
          static_cast<size_t>(run.y) * plane.width + 2 * (run.shape->start + i) + run.shape->phase;
      plane.residuals[at] = residuals[i];
      plane.tables[at] = run.active ? run.tables[i] : 0;
      plane.tokens[at] = run.active ? tokens[i] : 0;
    }
  }

  Workspace& workspace_;
  size_t first_record_;

  RansEncoder<kRun> rans_;
  BitWriter late_bits_;  // escapes and low bits, which follow the plane's surprises
  std::vector<std::pair<int64_t, int64_t>> surprises_;
  int64_t gap_ = 0, first_run_ = 0, nonzero_count_ = 0;
};

}  // namespace wvc::WVC_PATH
