// Probabilities that follow what a tile has coded so far.
#pragma once

#include "stream.h"

namespace wvc::WVC_PATH::bounded {

constexpr int kTokens = 32;
constexpr uint32_t kOneToken = 256;  // what it adds to its count
using Counts = std::array<uint32_t, kTokens>;

// What a tally starts with, from weights in any unit.
constexpr Counts prior_counts(const std::array<double, kTokens>& weights) {
  constexpr uint32_t kPriorTokens = 32;
  double sum = 0;
  for (const double weight : weights) sum += weight;
  Counts counts{};
  for (int token = 0; token < kTokens; ++token)
    counts[token] = static_cast<uint32_t>(weights[token] / sum * (kPriorTokens * kOneToken));
  return counts;
}

// Counts tokens, and turns the counts into shares now and then: often at first, and later seldom.
template <class Stream>
class Tally {
 public:
  void start(const Counts& prior) {
    counts = prior;
    review();
  }

  void review() {
    const uint32_t total = sum_of_counts();
    if (total < due_) return;
    share_out(total);
    for (uint32_t& count : counts) count >>= bit_length(total / (kMostTokens * kOneToken));
    due_ = sum_of_counts() + sum_of_counts() / 4;
  }

  WVC_INLINE size_t find(uint32_t slot) const {
    size_t token = first_in_bucket_[slot >> kBucketShift];
    while (__builtin_expect(slot - shares_[token].start >= shares_[token].size, false)) ++token;
    return token;
  }

  WVC_INLINE Share share(size_t token) const { return shares_[token]; }

  // For tokens that come seldom.
  Share use(int token) {
    const Share used = shares_[token];
    counts[token] += kOneToken;
    if (++uses_ % 4 == 0) review();
    return used;
  }

  Counts counts;

 private:
  static constexpr uint32_t kMostTokens = 1024;
  static constexpr int kBucketShift = 7;

  uint32_t sum_of_counts() const {
    Unsigned sums{};
    WVC_UNROLLED for (int token = 0; token < kTokens; token += kCount<uint32_t>) sums += load(&counts[token]);
    uint32_t total = 0;
    for (int lane = 0; lane < kCount<uint32_t>; ++lane) total += sums[lane];
    return total;
  }

  void share_out(uint32_t total) {
    const uint32_t factor = ((kWhole - kTokens) << 16) / total;
    uint32_t sizes[kTokens], shared = 0;
    for (int token = 0; token < kTokens; ++token) shared += sizes[token] = 1 + (counts[token] * factor >> 16);
    sizes[0] += kWhole - shared;
    uint32_t start = 0;
    WVC_UNROLLED for (int token = 0; token < kTokens; start += sizes[token++]) {
      shares_[token] = {static_cast<uint16_t>(start), static_cast<uint16_t>(sizes[token])};
    }
    if constexpr (!Stream::kWrites) {
      // Most tokens are so rare that they all lie in the last bucket.
      for (uint32_t token = start = 0; start <= kWhole - (1 << kBucketShift); start += sizes[token++])
        mark_buckets(token, start, start + sizes[token]);
    }
  }

  // May mark too many, which the next tokens put right.
  WVC_INLINE void mark_buckets(uint32_t token, uint32_t start, uint32_t end) {
    uint32_t bucket = (start + (1 << kBucketShift) - 1) >> kBucketShift;
    do {
      store(first_in_bucket_ + bucket, Vector<uint8_t>{} + static_cast<uint8_t>(token));
    } while ((bucket += kVectorBytes) << kBucketShift < end);
  }

  Share shares_[kTokens];
  uint32_t due_ = 0, uses_ = 0;
  uint8_t first_in_bucket_[(kWhole >> kBucketShift) + kVectorBytes];
};

// Moves half way towards the first bit, and less far with later ones.
class BitTally {
 public:
  template <class Stream>
  WVC_INLINE bool code(Stream& stream, bool is_one) {
    if constexpr (!Stream::kWrites) is_one = stream.slot() >= zero_;
    const int zero = zero_, ones = -int{is_one}, pace = bit_length(seen_ + 1);
    const int size = zero + (ones & (kWhole - 2 * zero)), gain = (kWhole - size) >> pace;
    stream.turn({static_cast<uint16_t>(zero & ones), static_cast<uint16_t>(size)}, 0, 0);
    zero_ = static_cast<uint16_t>(zero + (gain ^ ones) - ones);
    seen_ += seen_ < 31;
    return is_one;
  }

 private:
  uint16_t zero_ = kWhole / 2, seen_ = 0;
};

// Where nearly all samples are as expected, only the gaps between the surprises are coded.
template <class Stream>
class Gaps {
 public:
  Gaps() {
    constexpr Counts kPrior = prior_counts({1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1});
    lengths_.start(kPrior);
  }

  WVC_INLINE void open(Stream& stream) {
    if constexpr (Stream::kWrites) {
      place_ = stream.postpone();
      gap = 0;
    } else {
      const int length = static_cast<int>(lengths_.find(stream.slot())), count = std::min(length, kTurnBits);
      gap = first_of(length) + stream.turn(lengths_.use(length), 0, count);
    }
  }

  WVC_INLINE void close(Stream& stream) {
    if constexpr (Stream::kWrites) {
      const int length =
          gap < first_of(kTurnBits) ? bit_length(gap + 1) - 1 : kTurnBits - 1 + ((gap + 1) >> kTurnBits);
      stream.fill(place_, lengths_.use(length), gap - first_of(length), std::min(length, kTurnBits));
    }
  }

  uint32_t gap = 0;  // a writer counts it up, a reader down

 private:
  // The ranges double for as long as one turn can tell their gaps apart.
  static uint32_t first_of(int length) {
    return (length <= kTurnBits ? 1 << length : (length - kTurnBits + 1) << kTurnBits) - 1;
  }

  Tally<Stream> lengths_;
  size_t place_ = 0;
};

}  // namespace wvc::WVC_PATH::bounded
