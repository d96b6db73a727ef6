// What the native targets share.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "engine.h"

namespace wvc::fuzz {

inline void check(bool condition, const char* fault) {
  if (condition) return;
  std::fprintf(stderr, "%s\n", fault);
  std::abort();
}

// Starts over once the bytes run out, so that every input means something.
class Input {
 public:
  Input(const uint8_t* data, size_t size) : data_(data), size_(size) {}

  uint32_t byte() { return size_ ? data_[used_++ % size_] : 0; }

  uint32_t word() {
    uint32_t word = 0;
    for (int i = 0; i < 4; ++i) word = word << 8 | byte();
    return word;
  }

  // A copy with a few bytes changed, and perhaps shorter or longer, but never empty. It has not a byte to
  // spare.
  Bytes damaged(Bytes bytes) {
    if (bytes.empty() || byte() < 64) bytes.resize(1 + word() % (bytes.size() + 40));
    for (int count = byte() % 4; count >= 0; --count) {
      const size_t reach = byte() < 128 ? std::min<size_t>(bytes.size(), 32) : bytes.size();
      const size_t place = word() % reach;
      bytes[place] = static_cast<uint8_t>(byte());
    }
    return {bytes.begin(), bytes.end()};
  }

 private:
  const uint8_t* data_;
  size_t size_, used_ = 0;
};

// Refusing is the one thing that a decoder may do, other than to decode.
template <class Decode>
void decode_or_refuse(Decode decode) {
  try {
    decode();
  } catch (const DamagedTile&) {
  }
}

}  // namespace wvc::fuzz
