// From a tile's bytes to the residuals of its planes, a run at a time.
#pragma once

#include "bits.h"
#include "context.h"
#include "rans.h"

namespace wvc::WVC_PATH {

class ResidualDecoder {
 public:
  ResidualDecoder(const Model& model, TileBytes bytes, Workspace& workspace)
      : ResidualDecoder(model, padded_copy(bytes, workspace), bytes.size) {}

  int read_loudness() { return plain.bits(1) ? std::max(static_cast<int>(plain.bits(kLoudnessBits)), 1) : 0; }

  // Reads the plane's surprises: the quiet samples that are not zero.
  void start_plane(int64_t area) {
    const uint64_t count = plain.number();
    if (count > static_cast<uint64_t>(area)) throw DamagedTile("it lists more samples than it has");
    const int order = count ? static_cast<int>(plain.bits(4)) : 0;
    surprises_.clear();
    for (uint64_t i = 0; i < count; ++i) {
      const int64_t gap = static_cast<int64_t>(plain.number(order));
      const uint32_t sign = 0u - static_cast<uint32_t>(plain.bits(1));
      surprises_.push_back({gap, (static_cast<uint32_t>(plain.number() + 1) ^ sign) - sign});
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
    place_surprises(run.shape->live & ~run.active, residuals);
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

  ResidualDecoder(const Model& model, const uint8_t* data, size_t size)
      : plain(data, size), rans_(model, data, size, read_lane_shift()) {}

  static const uint8_t* padded_copy(TileBytes bytes, Workspace& workspace) {
    constexpr int kBefore = 2 * kRunWords + 16, kAfter = BitReader::kPadding;
    uint8_t* data = workspace.words.reserve<uint8_t>(kBefore + bytes.size + kAfter) + kBefore;
    std::fill_n(data - kBefore, kBefore, 0);
    std::fill_n(std::copy_n(bytes.data, bytes.size, data), kAfter, 0);
    return data;
  }

  WVC_INLINE bool skip(int quiet_zeros) {
    if (next_->gap < quiet_zeros) return false;
    next_->gap -= quiet_zeros;
    return true;
  }

  int read_lane_shift() {
    const int lane_shift = static_cast<int>(plain.bits(3));
    if (lane_shift > kMaxLaneShift) throw DamagedTile("it has too many lanes");
    return lane_shift;
  }

  // Adds what the plain bits hold of some samples: the rest of an escape, and low bits.
  template <int kRun, class I>
  void finish_samples(const Model& model, const Run<kRun>& run, const int16_t* tokens, I* residuals) {
    Shorts escapes[kRun / kLanes];
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) escapes[i / kLanes] =
        load(tokens + i) == splat(kEscape);
    BitReader bits = plain;  // a copy stays in registers
    const Grading grading = model;
    for (uint64_t samples = run.has_low_bits | bits_of(escapes); samples; samples &= samples - 1) {
      const size_t i = lowest_bit(samples);
      uint32_t high = static_cast<uint32_t>(tokens[i]);
      int low_bits = grading.low_bits(run.heights[i]);
      if (rarely(tokens[i] == kEscape)) {
        high = read_escape(bits, model.limits[run.tables[i]]);
        low_bits = std::max(low_bits, 0);
      }
      const uint32_t flip = static_cast<uint32_t>(run.flips[i]);
      const uint32_t value =
          (high << low_bits) + static_cast<uint32_t>(bits.unchecked_bits(low_bits)) - (1u << low_bits >> 1);
      residuals[i] = wrap<I>((value ^ flip) - flip);
    }
    bits.check();
    plain = bits;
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

  RansDecoder rans_;
  std::vector<Surprise> surprises_;
  Surprise* next_ = nullptr;
};

}  // namespace wvc::WVC_PATH
