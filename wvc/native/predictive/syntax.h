// A tile's parameters are described once, as calls that either write them or read them.
#pragma once

#include "../coder/bits.h"

namespace wvc::WVC_PATH {

struct ParameterWriter {
  BitWriter& bits;

  void flag(bool& value) { bits.bits(value, 1); }
  void count(int& value, int, int order = 0) { bits.number(static_cast<uint64_t>(value), order); }
  void weight(int& value, int, int order) { bits.signed_number(value, order); }
  // Its length in bits, and all but the highest.
  void wide(uint64_t& value) {
    const int length = bit_length(value);
    bits.number(static_cast<uint64_t>(length), 2);
    for (int done = 0; done < length - 1; done += 32) {
      const int count = std::min(length - 1 - done, 32);
      bits.bits(value >> done & ((uint64_t{1} << count) - 1), count);
    }
  }
};

struct ParameterReader {
  BitReader& bits;

  void flag(bool& value) { value = bits.bits(1); }
  void count(int& value, int most, int order = 0) {
    const uint64_t number = bits.number(order);
    if (number > static_cast<uint64_t>(most)) throw DamagedTile("a parameter is out of range");
    value = static_cast<int>(number);
  }
  void weight(int& value, int limit, int order) { value = bits.parameter(limit, order); }
  void wide(uint64_t& value) {
    int length;
    count(length, 64, 2);
    value = length ? uint64_t{1} << (length - 1) : 0;
    for (int done = 0; done < length - 1; done += 32)
      value |= bits.bits(std::min(length - 1 - done, 32)) << done;
  }
};

}  // namespace wvc::WVC_PATH
