// An arithmetic coder for single bits, with odds that it learns as it goes.
//
// Both directions have the same `code`, so that one function can describe a format for both.
#pragma once

#include <cstdint>

#include "../buffer.h"

namespace wvc::holes {

struct Odds {
  uint16_t of_one = 32768;  // in 1/65536
  uint16_t divisor = 2;     // grows with experience

  uint32_t share_of(uint32_t range) const { return (range >> 16) * of_one; }

  void learn(bool bit) {
    of_one =
        static_cast<uint16_t>(bit ? of_one + (65535 - of_one) / divisor : of_one - (of_one - 1) / divisor);
    divisor += divisor < 128;
  }
};

constexpr uint32_t kLeastRange = 1u << 24;

class BitEncoder {
 public:
  static constexpr bool kDecodes = false;

  bool code(Odds& odds, bool bit) {
    const uint32_t share = odds.share_of(range_);
    if (!bit) advance(share);
    range_ = bit ? share : range_ - share;
    for (; range_ < kLeastRange; range_ <<= 8) emit();
    odds.learn(bit);
    return bit;
  }

  // The decoder takes zeros for what is missing at the end.
  Bytes finish() {
    advance(kLeastRange - 1);
    emit();
    while (!bytes_.empty() && !bytes_.back()) bytes_.pop_back();
    return std::move(bytes_);
  }

 private:
  void advance(uint32_t amount) {
    low_ += amount;
    if (low_ >= amount) return;
    for (size_t carry = bytes_.size(); carry && !++bytes_[carry - 1];) --carry;
  }

  void emit() {
    bytes_.push_back(static_cast<uint8_t>(low_ >> 24));
    low_ <<= 8;
  }

  Bytes bytes_;
  uint32_t low_ = 0, range_ = 0xffffffff;
};

class BitDecoder {
 public:
  static constexpr bool kDecodes = true;

  BitDecoder(const uint8_t* data, size_t size) : next_(data), end_(data + size) {
    for (int i = 0; i < 4; ++i) take();
  }

  bool code(Odds& odds, bool /*unknown*/) {
    const uint32_t share = odds.share_of(range_);
    const bool bit = value_ < share;
    if (!bit) value_ -= share;
    range_ = bit ? share : range_ - share;
    for (; range_ < kLeastRange; range_ <<= 8) take();
    odds.learn(bit);
    return bit;
  }

 private:
  void take() { value_ = value_ << 8 | (next_ < end_ ? *next_++ : 0); }

  const uint8_t *next_, *end_;
  uint32_t value_ = 0, range_ = 0xffffffff;
};

}  // namespace wvc::holes
