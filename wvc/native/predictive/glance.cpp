#include "glance.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace wvc {
namespace {

constexpr int kMostSamples = 4096, kMostComponents = 4;
constexpr int kBins = 1 << 12;
constexpr int kCliff = 32;              // between holes and data
constexpr int kFewLabels = 8;           // masks with fewer values than this have no hard edges either
constexpr int kSmallPicture = 1 << 14;  // pixels

template <class Word>
Word word_at(const SampleBlock& image, const uint8_t* place) {
  Word word;
  std::memcpy(&word, place, sizeof word);
  return image.big_endian ? static_cast<Word>(__builtin_bswap64(word) >> (64 - 8 * sizeof word)) : word;
}

// Places from 0 to below a limit; two of these with unrelated strides cover a rectangle evenly.
class Spread {
 public:
  Spread(uint32_t stride, int64_t limit) : stride_(stride), limit_(static_cast<uint64_t>(limit)) {}
  int64_t next() { return static_cast<int64_t>((phase_ += stride_) * limit_ >> 32); }

 private:
  uint32_t phase_ = 1u << 31, stride_;
  uint64_t limit_;
};

// Visits squares of 2 x 2 samples from all over the image.
template <class Word, class Visit>
void visit_squares(const SampleBlock& image, int64_t samples, Visit visit) {
  const int components = static_cast<int>(std::min<int64_t>(image.components, kMostComponents));
  const int64_t skip = image.components / components * image.component_stride;
  Spread rows(0xc13fa9a9, image.height - 1), columns(0x91e10da5, image.width - 1);
  // Fetched well ahead, since each is likely to miss the cache.
  const uint8_t* corners[16];
  const auto fetch = [&](int64_t index) {
    const uint8_t* corner = corners[index % 16] = image.at(rows.next(), columns.next(), 0);
    __builtin_prefetch(corner), __builtin_prefetch(corner + image.row_stride);
  };
  for (int index = 0; index < 16; ++index) fetch(index);
  for (int64_t index = 0, count = samples / components; index < count; ++index) {
    const uint8_t* const corner = corners[index % 16];
    fetch(index);
    for (int component = 0; component < components; ++component) {
      const uint8_t *upper = corner + component * skip, *lower = upper + image.row_stride;
      visit(component, word_at<Word>(image, upper), word_at<Word>(image, upper + image.column_stride),
            word_at<Word>(image, lower), word_at<Word>(image, lower + image.column_stride));
    }
  }
}

// Whether most stretches of eight samples in some rows have been there before, as in a tiled texture.
template <class Word>
bool repeats_itself(const SampleBlock& image) {
  const int64_t length = std::min<int64_t>(image.width, 1024);
  const int64_t count = std::min<int64_t>((image.height * image.width + (7 << 14)) >> 17, 8);
  Spread rows(0x9e3779b9, image.height), columns(0x91e10da5, image.width - length + 1);
  int64_t found = 0;
  for (int64_t row = 0; row < count; ++row) {
    uint32_t seen[1024] = {};
    const uint8_t* place = image.at(rows.next(), columns.next(), 0);
    uint64_t stretch = 0;
    for (int64_t x = 0; x < length; ++x, place += image.column_stride) {
      const uint64_t before = stretch;
      stretch = stretch << 8 ^ word_at<Word>(image, place);
      const uint32_t hash = static_cast<uint32_t>(stretch * 0x9e3779b97f4a7c15 >> 32);
      found += (seen[hash >> 22] == hash) & (stretch != before);
      seen[hash >> 22] = hash;
    }
  }
  return 3 * found > count * length;
}

// Where all numbers occur, two are half as likely to be equal as to differ by one.
template <int kSize>
class Comb {
 public:
  void add(int number) {
    uint16_t* bin = bins_ + 1 + (number & (kSize - 1));
    adjacent_pairs_ += bin[-1] + bin[1];
    equal_pairs_ += bin[0]++;
  }

  // The margin keeps chance out.
  bool has_gaps(int quarters) const { return 4 * equal_pairs_ > quarters * adjacent_pairs_ + 96; }

 private:
  uint16_t bins_[kSize + 2] = {};
  int equal_pairs_ = 0, adjacent_pairs_ = 0;
};

// How squares of 2 x 2 samples are shaped.
struct Shapes {
  int flat = 0, uneven = 0, planar = 0, steep = 0, copied = 0, spans = 0;

  // Without branches, which would be unpredictable. Returns whether the square is flat.
  bool add(int nw, int n, int w, int x) {
    const int span = std::max(std::max(nw, n), std::max(w, x)) - std::min(std::min(nw, n), std::min(w, x));
    flat += span == 0, uneven += span != 0;
    planar += (span != 0) & (x - w == n - nw);
    spans += span;
    steep += span >= 4;
    copied += (span >= 4) & ((x == w) | (x == n));
    return span == 0;
  }

  // The margins keep chance from flagging a photograph.
  bool have_patterns() const {
    return 2 * flat > 3 * uneven + 16 || 9 * planar > 4 * uneven + 96 || 3 * copied > steep + 16;
  }
};

// The calm parts of a photograph are flat and have few values too, but no gaps, hard edges or exact slopes.
// Trials would take a small picture many times as long as its coding, which repays this closer look.
bool is_calm_photograph(const SampleBlock& image, int64_t frame_pixels) {
  if (frame_pixels > kSmallPicture || image.sample_bytes > 1 || image.components < 3) return false;
  Shapes shapes;
  int any_bits = 0, single_steps = 0;
  visit_squares<uint8_t>(image, kMostSamples / 2, [&](int component, int nw, int n, int w, int x) {
    shapes.add(nw, n, w, x);
    any_bits |= component < 3 ? x : 0;
    single_steps += std::abs(x - nw) == 1;
  });
  return any_bits >= kFewLabels && 8 * single_steps > shapes.uneven && 2 * shapes.steep < shapes.uneven &&
         2 * shapes.planar < shapes.uneven + 16 && 5 * shapes.copied < 3 * shapes.steep + 32;
}

template <class Word, bool kOfValues>
int traits_of_small_integers(const SampleBlock& image, int64_t frame_pixels) {
  const int64_t samples = std::clamp<int64_t>(
      frame_pixels / 1024, std::clamp<int64_t>(frame_pixels / 256, 144, 384), kMostSamples);
  const int sign = image.kind == Kind::kSigned ? 1 << (8 * sizeof(Word) - 1) : 0;
  uint16_t values[kMostSamples];
  Comb<!kOfValues ? 1 : sizeof(Word) == 1 ? 256 * kMostComponents : kBins> value_comb;
  Comb<!kOfValues || sizeof(Word) == 1 ? 1 : kBins> twist_comb;
  Shapes shapes;
  int plateau = 0, votes = 0;
  visit_squares<Word>(image, samples, [&](int component, int nw, int n, int w, int x) {
    nw ^= sign, n ^= sign, w ^= sign, x ^= sign;
    const bool is_flat = shapes.add(nw, n, w, x);
    if (!kOfValues) return;
    if (is_flat) {
      if (votes == 0) plateau = x;
      votes += plateau == x ? 1 : -1;
      return;
    }
    values[shapes.uneven - 1] = static_cast<uint16_t>(x);
    value_comb.add(x + component * (sizeof(Word) == 1 ? 256 : kBins / kMostComponents));
    if (sizeof(Word) > 1 && x - w != n - nw) twist_comb.add(x - w - n + nw);
  });

  int traits = 0;
  if (shapes.have_patterns()) traits |= kPatterns;
  if (value_comb.has_gaps(image.components > 1 ? 5 : 3)) {
    traits |= kSparse;
  } else if (twist_comb.has_gaps(5)) {
    traits |= kQuantised;
  }
  if (traits && is_calm_photograph(image, frame_pixels)) traits = 0;
  if (repeats_itself<Word>(image)) traits |= kPatterns;
  if (2 * shapes.spans > shapes.uneven << 8 * sizeof(Word)) traits |= kNoise;
  if (sizeof(Word) > 1 && 100 * votes > samples) {
    const auto is_near = [&](int value) { return value != plateau && std::abs(value - plateau) < kCliff; };
    if (50 * std::count_if(values, values + shapes.uneven, is_near) <= shapes.uneven) traits |= kHoles;
  }
  return traits;
}

// Floats and wide integers are sparse if equal values turn up in unrelated places, and adjacent ones do not.
template <class Word>
int traits_of_wide_samples(const SampleBlock& image) {
  const int64_t samples = std::min<int64_t>(image.height * image.width * image.components / 8, kBins / 2);
  const bool is_integer = image.kind != Kind::kFloat;
  const auto hash_of = [](uint64_t word) {
    return static_cast<uint32_t>((word ^ word >> 29) * 0x9e3779b97f4a7c15 >> 32) | 1;
  };
  uint32_t seen[kBins] = {};  // hashes, whose lowest bit is cleared when they come again
  int flat = 0, repeated = 0, equal = 0, adjacent = 0;
  visit_squares<Word>(image, samples, [&](int, Word nw, Word n, Word w, Word x) {
    if (x == nw && x == n && x == w) return static_cast<void>(++flat);
    const uint32_t hash = hash_of(x), next = hash_of(uint64_t{x} + 1);
    uint32_t& slot = seen[hash >> 20];
    adjacent += is_integer && (seen[next >> 20] | 1) == next;
    equal += (slot | 1) == hash;
    repeated += slot == hash;  // once for each value, which leaves out the rims of holes
    slot = hash - ((slot | 1) == hash);
  });
  return (repeated >= 4 && 2 * equal > 3 * adjacent ? kSparse : 0) |
         (3 * flat > 2 * samples ? kPatterns : 0) | (is_integer && 20 * flat > samples ? kHoles : 0);
}

}  // namespace

int glance(const SampleBlock& image, int64_t frame_pixels, bool hasty) {
  if (image.height < 2 || image.width < 2) return kPatterns;
  return with_word_type(image, [&](auto word) {
    using Word = decltype(word);
    if constexpr (sizeof(Word) <= 2) {
      if (image.kind != Kind::kFloat)
        return hasty ? traits_of_small_integers<Word, false>(image, frame_pixels)
                     : traits_of_small_integers<Word, true>(image, frame_pixels);
    }
    return traits_of_wide_samples<Word>(image) & (hasty ? kPatterns : ~0);
  });
}

}  // namespace wvc
