// Masks are coded a sample at a time by their ten neighbours, and in runs wherever those all agree.
#include <algorithm>
#include <cstring>

#include "../engine.h"
#include "binary_coder.h"
#include "holes.h"

namespace wvc::holes {
namespace {

constexpr int kBorder = 2;  // of zeros around a plane
constexpr int kPatterns = 1024, kLongestLength = 16;

// How many of `count` bytes come before the first that is not `value`.
int64_t run_of(bool value, const uint8_t* bytes, int64_t count) {
  const void* other = count > 0 ? std::memchr(bytes, !value, static_cast<size_t>(count)) : nullptr;
  return other ? static_cast<const uint8_t*>(other) - bytes : count;
}

int digits(int64_t value) { return 64 - __builtin_clzll(static_cast<uint64_t>(value)); }

template <class Coder>
class MaskCoder {
 public:
  MaskCoder(Coder& coder, Mask mask)
      : coder_(coder),
        mask_(mask),
        stride_(mask.width + 2 * kBorder),
        rows_(static_cast<size_t>(3 * stride_)) {
    // Before anything is learnt, an edge is expected to go straight on.
    for (int pattern = 0; pattern < kPatterns; ++pattern) {
      const bool left = pattern & 1, up = pattern >> 4 & 1, corner = pattern >> 5 & 1;
      by_pattern_[pattern].of_one = (left == corner ? up : left) ? 57344 : 8192;
    }
  }

  void code() {
    const size_t area = static_cast<size_t>(mask_.height * mask_.width);
    uint8_t* plane = mask_.data;
    for (int64_t index = 0; index < mask_.planes; ++index, plane += area) {
      if (!index || !coder_.code(repeats_, !Coder::kDecodes && !std::memcmp(plane, plane - area, area))) {
        code_plane(plane);
      } else if (Coder::kDecodes) {
        std::memcpy(plane, plane - area, area);
      }
    }
  }

 private:
  void code_plane(uint8_t* plane) {
    std::fill(rows_.begin(), rows_.end(), 0);
    const auto row = [&](int64_t y) { return rows_.data() + (y + 3) % 3 * stride_ + kBorder; };
    for (int64_t y = 0; y < mask_.height; ++y, plane += mask_.width) {
      if (!Coder::kDecodes) std::copy_n(plane, mask_.width, row(y));
      for (int64_t x = 0; x < mask_.width;)
        x += code_next(row(y) + x, row(y - 1) + x, row(y - 2) + x, mask_.width - x);
      if (Coder::kDecodes) std::copy_n(row(y), mask_.width, plane);
    }
  }

  // Returns how many samples it has coded.
  int64_t code_next(uint8_t* here, const uint8_t* above, const uint8_t* higher, int64_t remaining) {
    const int pattern = here[-1] | here[-2] << 1 | above[2] << 2 | above[1] << 3 | above[0] << 4 |
                        above[-1] << 5 | above[-2] << 6 | higher[1] << 7 | higher[0] << 8 | higher[-1] << 9;
    if (pattern && pattern < kPatterns - 1) {
      *here = coder_.code(by_pattern_[pattern], *here);
      return 1;
    }
    const bool value = pattern;
    const int64_t calm = run_of(value, higher + 1, run_of(value, above + 2, remaining));
    int64_t run = Coder::kDecodes ? 0 : run_of(value, here, calm);
    const bool breaks = coder_.code(breaks_[value][std::min(digits(calm), 4) - 1], run < calm);
    run = breaks ? code_number(run + 1, value) - 1 : calm;
    if (run + breaks > calm) throw DamagedTile("a run of its mask is too long");
    std::fill_n(here, run, value);
    if (breaks) here[run] = !value;
    return run + breaks;
  }

  int64_t code_number(int64_t number, bool value) {
    int length = 1;
    while (length < kLongestLength && coder_.code(longer_[value][length], number >> length)) ++length;
    int64_t coded = 1;
    for (int bit = length - 2; bit >= 0; --bit) {
      Odds even;
      coded = 2 * coded + coder_.code(even, number >> bit & 1);
    }
    return coded;
  }

  Coder& coder_;
  Mask mask_;
  int64_t stride_;
  Bytes rows_;  // the last three
  Odds repeats_, by_pattern_[kPatterns], breaks_[2][4], longer_[2][kLongestLength];
};

}  // namespace

Bytes encode_mask(Mask mask) {
  BitEncoder coder;
  MaskCoder(coder, mask).code();
  return coder.finish();
}

void decode_mask(const uint8_t* data, size_t size, Mask mask) {
  BitDecoder coder(data, size);
  MaskCoder(coder, mask).code();
}

}  // namespace wvc::holes
