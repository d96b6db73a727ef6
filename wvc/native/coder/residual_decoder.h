// From a tile's bytes to the residuals of its planes, a run at a time.
#pragma once

#include "bits.h"
#include "context.h"
#include "rans.h"

namespace wvc::WVC_PATH {

class ResidualDecoder {
 public:
  ResidualDecoder(const Model& model, bool revised, TileBytes bytes, Workspace& workspace)
      : ResidualDecoder(model, revised, padded_copy(bytes, workspace.words), bytes.size) {}

  int read_loudness() { return plain.bits(1) ? std::max(static_cast<int>(plain.bits(kLoudnessBits)), 1) : 0; }

  // Reads the plane's surprises: the quiet samples that are not zero.
  void start_plane(int64_t area) {
    const uint64_t count = plain.number();
    if (count > static_cast<uint64_t>(area)) throw DamagedTile("it lists more samples than it has");
    const int order = count ? static_cast<int>(plain.bits(kOrderBits)) : 0;
    const bool all_ones = count && revised_ && plain.bits(1);
    surprises_.clear();
    for (uint64_t i = 0; i < count; ++i) {
      const int64_t gap = static_cast<int64_t>(plain.number(order));
      const uint32_t sign = 0u - static_cast<uint32_t>(plain.bits(1));
      const uint32_t size = all_ones ? 1 : static_cast<uint32_t>(plain.number() + 1);
      surprises_.push_back({gap, (size ^ sign) - sign});
    }
    surprises_.push_back({std::numeric_limits<int64_t>::max(), 0});
    next_ = surprises_.data();
  }

  void end_plane() const {
    if (next_ != &surprises_.back()) throw DamagedTile("it lists a sample beyond its plane");
  }

  // Passes over a whole row if it is all quiet and all zero.
  template <class Context>
  WVC_INLINE bool skip_row(const Context& context, int y) {
    return context.is_calm(y) && skip(context.width);
  }

  // False if the run is all zero and has left no trace to keep.
  template <int kRun, bool kLossy, class I>
  WVC_INLINE bool decode(const PlaneContext<kRun, kLossy>& context, Run<kRun>& run, I* residuals) {
    context.estimate(run);
    if (run.active) {
      alignas(32) int16_t tokens[kRun];
      rans_.decode<kRun>(run.tables, run.active, tokens);
      Shorts lowest{};
      WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
        lowest = lesser(lowest, load(tokens + i));
        store_widened(residuals + i, negate_where(load(run.flips + i), load(tokens + i)));
      }
      if (rarely(run.has_low_bits | !is_zero(Words(lowest == splat(kEscape))))) {
        finish_samples(context.model, run, tokens, residuals);
      }
    } else {
      WVC_UNROLLED for (int i = 0; i < kRun; i += kCount<I>) store(residuals + i, Vector<I>{});
      // A lossy plane's neighbourhood starts as zeros.
      if (kLossy && skip(run.shape->count)) return false;
    }
    if (run.active != run.shape->live) place_surprises(run.shape->live & ~run.active, residuals);
    context.keep_magnitudes(run, residuals);
    return true;
  }

  void finish() const { rans_.finish(plain.bytes_used()); }

  BitReader plain;

 private:
  struct Surprise {
    int64_t gap;  // quiet zeros before it
    uint32_t value;
  };

  ResidualDecoder(const Model& model, bool revised, uint8_t* data, size_t size)
      : plain(data, size), revised_(revised), rans_(model, revised, data, size, plain) {}

  WVC_INLINE bool skip(int quiet_zeros) {
    if (next_->gap < quiet_zeros) return false;
    next_->gap -= quiet_zeros;
    return true;
  }

  // Adds what the plain bits hold of some samples: the rest of an escape, and low bits.
  template <int kRun, class I>
  void finish_samples(const Model& model, const Run<kRun>& run, const int16_t* tokens, I* residuals) {
    Shorts escapes[kRun / kLanes];
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) escapes[i / kLanes] =
        load(tokens + i) == splat(kEscape);
    BitReader bits = plain;  // a copy stays in registers
    if (run.low_bits_in_vectors) {
      for (int i = 0; i < kRun; i += kLanes) {
        const Words counts = low_bit_counts(model, run.heights + i), units = low_masks(counts) + 1;
        const uint64_t escaped = bits_of(escapes[i / kLanes], Shorts{});
        Words values = Words(load(tokens + i)) * units - (units >> 1);
        I singles[kLanes];
        split_at_escapes(
            counts, escaped, [&](Words some) WVC_INLINED { values += read_fields(bits, some); },
            [&](int lane)
                WVC_INLINED { singles[lane] = wrap<I>(read_sample(bits, model, run, tokens, i + lane)); });
        store_widened(residuals + i, negate_where(load(run.flips + i), Shorts(values)));
        for (uint64_t rest = escaped; rest; rest &= rest - 1)
          residuals[i + lowest_bit(rest)] = singles[lowest_bit(rest)];
      }
    } else {
      for (uint64_t rest = run.has_low_bits | bits_of(escapes); rest; rest &= rest - 1)
        residuals[lowest_bit(rest)] = wrap<I>(read_sample(bits, model, run, tokens, lowest_bit(rest)));
    }
    bits.check();
    plain = bits;
  }

  template <int kRun>
  WVC_INLINE static uint32_t read_sample(BitReader& bits, const Model& model, const Run<kRun>& run,
                                         const int16_t* tokens, size_t i) {
    const uint32_t high = tokens[i] == kEscape ? read_escape(bits, model.limits[run.tables[i]]) : tokens[i];
    const int low_bits = run.low_bits(model, i);
    const uint32_t flip = static_cast<uint32_t>(run.flips[i]);
    const uint32_t value =
        (high << low_bits) + static_cast<uint32_t>(bits.unchecked_bits(low_bits)) - (1u << low_bits >> 1);
    return (value ^ flip) - flip;
  }

  WVC_INLINE static uint32_t read_escape(BitReader& bits, int limit) {
    const uint32_t sign = 0u - static_cast<uint32_t>(bits.bits(1));
    return (static_cast<uint32_t>(bits.number(escape_order(limit)) + limit + 1) ^ sign) - sign;
  }

  template <class I>
  WVC_INLINE void place_surprises(uint64_t quiet, I* residuals) {
    while (next_->gap < count_bits(quiet)) {
      for (int64_t zero = 0; zero < next_->gap; ++zero) quiet &= quiet - 1;
      residuals[lowest_bit(quiet)] = wrap<I>(next_++->value);
      quiet &= quiet - 1;
    }
    next_->gap -= count_bits(quiet);
  }

  bool revised_;
  RansDecoder rans_;
  std::vector<Surprise> surprises_;
  Surprise* next_ = nullptr;
};

}  // namespace wvc::WVC_PATH
