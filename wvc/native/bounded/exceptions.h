// Exceptions are samples that are kept bit for bit and left out of all prediction: NaN, infinities, fill
// values, plateaus and outliers. A mask says where they are.
#pragma once

#include "tallies.h"

namespace wvc::WVC_PATH::bounded {

// A byte for each sample of a component, 1 for an exception, with a margin of zeros.
class Mask {
 public:
  Mask(const BoundedTile& tile, Buffer& buffer)
      : height_(tile.height),
        width_(tile.width),
        stride_(width_ + kMargin + kVectorBytes),
        bytes_(buffer.reserve<uint8_t>(size() + width_ + kVectorBytes)) {}

  void clear() { std::memset(bytes_, 0, size()); }
  uint8_t* row(int y) const { return bytes_ + (y + kMargin) * stride_ + kMargin; }

  // The first column from `x` on whose lowest bit is `value`, or the width.
  WVC_INLINE int find(const uint8_t* row, int x, uint8_t value) const {
    constexpr uint64_t kOnes = 0x0101010101010101;
    for (; x < width_; x += 8) {
      const uint64_t found = (read_unaligned<uint64_t>(row + x) ^ (value - uint64_t{1})) & kOnes;
      if (found) return std::min(x + static_cast<int>(lowest_bit(found) / 8), width_);
    }
    return width_;
  }

  int count(int y) const {
    int count = 0;
    for (int x = 0; x < width_; x += 8) count += count_bits(read_unaligned<uint64_t>(row(y) + x));
    return count;
  }

  // Calls `visit(x, end)` for each stretch of exceptions in a row.
  template <class Visit>
  void stretches(int y, Visit visit) const {
    for (int x = 0, end = 0; (x = find(row(y), end, 1)) < width_;) visit(x, end = find(row(y), x, 0));
  }

  // Each byte by eight before it. Where the nearest four agree, it is expected to be the same.
  template <class Stream>
  void code(Stream& caller_stream) {
    Stream stream = caller_stream;  // a copy can stay in registers
    BitTally tallies[1 << 8];
    Gaps<Stream> gaps;
    gaps.open(stream);
    for (int y = 0, width = width_; y < height_; ++y) {
      uint8_t* here = row(y);
      const uint8_t *up = row(y - 1), *contexts = contexts_from(up, row(y - 2));
      for (int x = 0, left = 0; x < width;) {
        if ((contexts[x] & 1) | (left ^ up[x])) {
          left = tallies[(contexts[x] & ~1) | left].code(stream, here[x]);
        } else {
          const int end = find(contexts, x, 1);
          if ((x = pass_even(gaps, here, x, end, left)) == end) continue;
          left = !left;
          gaps.close(stream);
          gaps.open(stream);
        }
        here[x++] = static_cast<uint8_t>(left);
      }
      store(here + width, Vector<uint8_t>{});
    }
    gaps.close(stream);
    caller_stream = stream;
  }

 private:
  static constexpr int kMargin = 2;

  // With some to spare, for what is read in vectors.
  int64_t size() const { return (height_ + kMargin) * stride_ + kMargin + kVectorBytes; }

  // For each column, seven bytes of the rows above; and in the lowest bit, whether the nearest three differ.
  const uint8_t* contexts_from(const uint8_t* up, const uint8_t* top) const {
    uint8_t* contexts = bytes_ + size();
    using Packed = Vector<uint64_t>;  // no bit leaves its byte
    for (int x = 0, width = width_; x < width; x += kVectorBytes) {
      const Packed left = Packed(load(up + x - 1)), above = Packed(load(up + x)),
                   right = Packed(load(up + x + 1));
      const Packed further = Packed(load(top + x - 1)) << 7 | Packed(load(top + x + 1)) << 6 |
                             Packed(load(up + x - 2)) << 5 | Packed(load(up + x + 2)) << 1;
      store(contexts + x, further | left << 4 | above << 3 | right << 2 | (left ^ above) | (above ^ right));
    }
    return contexts;
  }

  // Goes up to `end` or the first surprise, and returns where it stopped. A reader fills a vector too many.
  template <class Stream>
  WVC_INLINE int pass_even(Gaps<Stream>& gaps, uint8_t* here, int x, int end, uint8_t expected) const {
    if constexpr (Stream::kWrites) {
      end = std::min(find(here, x, !expected), end);
      gaps.gap += end - x;
    } else {
      end = x + static_cast<int>(std::min<uint32_t>(gaps.gap, end - x));
      gaps.gap -= end - x;
      do store(here + x, Vector<uint8_t>{} + expected);
      while ((x += kVectorBytes) < end);
    }
    return end;
  }

  int height_, width_;
  int64_t stride_;
  uint8_t* bytes_;
};

// The exceptions' own bits, as runs of equal ones. Two kinds often alternate, so the last but one is cheap.
class ExceptionRuns {
 public:
  explicit ExceptionRuns(SampleType type) : bits_(type.bits) {}

  template <class Stream>
  void code(Stream& stream, uint64_t next_sample, uint64_t next_length) {
    const bool returns = plain(stream, next_sample == earlier_, 1);
    next_sample = returns ? earlier_ : plain(stream, next_sample, bits_);
    earlier_ = std::exchange(sample, next_sample);
    length = static_cast<int64_t>(sized(stream, next_length, 5));
  }

  uint64_t sample = 0;
  int64_t length = 0;

 private:
  int bits_;
  uint64_t earlier_ = 0;
};

}  // namespace wvc::WVC_PATH::bounded
