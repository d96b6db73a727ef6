// From samples of any type to the small whole numbers that are predicted, and back.
//
//   sample  its bits
//   key     a signed number that sorts as the samples do
//   code    the key in the grid's units, which are a power of two
//   value   the code above the grid's origin, without its raw bits
#pragma once

#include "stream.h"

namespace wvc::WVC_PATH::bounded {

constexpr int kValueBits = 28, kToleranceBits = 9;

class Keys : public SampleType {
 public:
  struct Range {
    int64_t low, high;
  };

  explicit Keys(SampleType type)
      : SampleType(type),
        fraction_bits(bits == 16   ? 10
                      : bits == 32 ? 23
                                   : 52),
        least_exponent(kind != kFloat ? 0
                       : bits == 16   ? -24
                       : bits == 32   ? -149
                                      : -1074),
        sign_(uint64_t{1} << (bits - 1)),
        largest_(static_cast<int64_t>(sign_ - 1 - (kind == kFloat ? uint64_t{1} << fraction_bits : 0))) {}

  WVC_INLINE int64_t key(uint64_t sample) const {
    if (kind == kFloat) return static_cast<int64_t>((sample & (sign_ - 1)) ^ (0 - (sample >> (bits - 1))));
    return static_cast<int64_t>((kind == kSigned ? sample ^ sign_ : sample) - sign_);
  }

  WVC_INLINE uint64_t sample(int64_t key) const {
    if (kind == kFloat) return key < 0 ? sign_ | ~key : key;
    return (key + sign_) ^ (kind == kSigned ? sign_ : 0);
  }

  static int64_t magnitude(int64_t key) { return key ^ key >> 63; }
  Range finite() const { return {~largest_, largest_}; }
  WVC_INLINE bool is_finite(int64_t key) const { return magnitude(key) <= largest_; }

  // A float is its significand, in units of 2^(its binade + least_exponent).
  WVC_INLINE int binade(int64_t key) const {
    return std::max(static_cast<int>(magnitude(key) >> fraction_bits) - 1, 0);
  }
  WVC_INLINE int64_t significand(int64_t key) const {
    return magnitude(key) - (int64_t{binade(key)} << fraction_bits);
  }
  int top_shift() const { return kind == kFloat ? binade(largest_) + fraction_bits : bits - 1; }

  // Up to a constant, and rounded for 64-bit integers.
  double number(int64_t key) const {
    if (kind != kFloat) return static_cast<double>(key);
    return std::ldexp(static_cast<double>(key < 0 ? -significand(key) : significand(key)),
                      binade(key) + least_exponent);
  }

  // In units of 2^(shift + least_exponent). Floats too large for such a unit go on by their bit patterns.
  WVC_INLINE int64_t code(int64_t key, int shift) const {
    if (kind != kFloat) return key >> shift;
    const int dropped = shift - binade(key);
    const int64_t size = dropped <= 0 ? magnitude(key) - (int64_t{shift} << fraction_bits)
                                      : ((significand(key) >> std::min(dropped - 1, 63)) + 1) >> 1;
    return key < 0 ? -size : size;
  }

  // Any code gives a finite sample.
  WVC_INLINE uint64_t sample_of_code(uint64_t code, int shift) const {
    if (kind != kFloat) return sample(static_cast<int64_t>(code << shift | uint64_t{1} << shift >> 1));
    const bool is_negative = code >> 63;
    const uint64_t size = is_negative ? 0 - code : code;
    if (size == 0) return 0;
    const int raised = std::clamp(fraction_bits + 1 - bit_length(size), 0, shift);
    const uint64_t most = largest_, binades = static_cast<uint64_t>(shift - raised) << fraction_bits;
    return std::min(std::min(size << raised, most) + std::min(binades, most), most) |
           (is_negative ? sign_ : 0);
  }

  const int fraction_bits, least_exponent;

 private:
  const uint64_t sign_;
  const int64_t largest_;  // finite key
};

struct Grid {
  int shift = 0;
  int64_t origin = 0;
  int32_t span = 0;       // the highest value
  int32_t tolerance = 0;  // how far a decoded value may be off
  int raw_bits = 0;       // of each code, where they span more than kValueBits

  // Whether every sample is its code times the unit, in a type that the CPU has, and far from denormal.
  bool is_plain_product(const Keys& keys) const {
    const int64_t exact = int64_t{2} << keys.fraction_bits;
    return keys.kind == Keys::kFloat && keys.bits > 16 && !raw_bits && -exact < origin &&
           origin < exact - span && keys.fraction_bits < shift &&
           shift <= keys.top_shift() - keys.fraction_bits;
  }

  template <class Stream>
  void code(Stream& stream, const Keys& keys) {
    const uint64_t half = uint64_t{1} << (keys.bits - 1);
    shift = static_cast<int>(plain(stream, shift, 12));
    raw_bits = static_cast<int>(plain(stream, raw_bits, 6));
    origin = static_cast<int64_t>(plain(stream, origin + half, keys.bits) - half);
    span = static_cast<int32_t>(plain(stream, span, kValueBits));
    tolerance = static_cast<int32_t>(plain(stream, tolerance, kToleranceBits));
    if (shift > keys.top_shift()) throw DamagedTile("its unit is too large for its samples");
  }
};

// Calls `use` with a zero of the unsigned type that is as wide as a sample.
template <class Use>
WVC_INLINE void with_word(SampleType type, Use use) {
  if (type.bits == 8) return use(uint8_t{});
  if (type.bits == 16) return use(uint16_t{});
  if (type.bits == 32) return use(uint32_t{});
  return use(uint64_t{});
}

}  // namespace wvc::WVC_PATH::bounded
