// The unary stream, from a tile's start: a number is that many zero bits and a one, the lowest bit first.
#pragma once

#include "groups.h"

namespace wvc::WVC_PATH::rice {

constexpr uint64_t kEveryByte = 0x0101010101010101;

class UnaryWriter {
 public:
  explicit UnaryWriter(uint8_t* start) : cursor_(start) {}

  void write(unsigned number) {
    append(uint64_t{1} << number, number + 1);
    flush();
  }

  // Takes the codes' lengths, for whole groups. Those of a group add up to 56 at most.
  void write_groups(const uint8_t* lengths, const uint8_t* end) {
    using Codes = Vector<uint64_t>;
    constexpr int kGroups = kVectorBytes / kGroupSize;
    UnaryWriter local = *this;  // stores of bytes cannot reach a copy, so it stays in registers
    for (; lengths < end; lengths += kVectorBytes) {
      Codes codes{};  // eight in each lane
      WVC_UNROLLED for (int i = 7; i >= 0; --i) codes = (codes | 1) << (Codes(load(lengths + i)) & 63);
      codes >>= 1;
      keep_in_memory(codes);
      WVC_UNROLLED for (int group = 0; group < kGroups; ++group) {
        if (group && lengths + kGroupSize * group == end) break;
        WVC_UNROLLED for (int lane = 2 * group; lane < 2 * group + 2; ++lane)
            local.append(codes[lane], read_unaligned<uint64_t>(lengths + 8 * lane) * kEveryByte >> 56);
        local.flush();
      }
    }
    *this = local;
  }

  uint8_t* end() const { return cursor_ + (pending_count_ > 0); }

 private:
  WVC_INLINE void append(uint64_t bits, uint64_t count) {
    pending_ |= bits << pending_count_;
    pending_count_ += count;
  }

  WVC_INLINE void flush() {
    std::memcpy(cursor_, &pending_, sizeof pending_);
    cursor_ += pending_count_ / 8;
    pending_ >>= pending_count_ & 56;
    pending_count_ %= 8;
  }

  uint8_t* cursor_;
  uint64_t pending_ = 0, pending_count_ = 0;
};

// For each byte, the places of its one bits, a byte each, and how many there are.
struct Ones {
  uint64_t places[256], counts[256];
};

constexpr Ones find_ones() {
  Ones ones{};
  for (int byte = 0; byte < 256; ++byte) {
    for (uint64_t bit = 0; bit < 8; ++bit) {
      if (byte >> bit & 1) ones.places[byte] |= bit << 8 * ones.counts[byte]++;
    }
  }
  return ones;
}

inline constexpr Ones kOnes = find_ones();

// Lists where in its 64-bit word each one bit lies, and takes the numbers from the distances between them.
// No byte then waits for the one before.
class UnaryReader {
 public:
  static constexpr int kPadding = 8;  // zeros that follow the data

  UnaryReader(const uint8_t* start, const uint8_t* end) : cursor_(start), end_(end) {}

  void read(int64_t count, uint8_t* numbers) {
    std::memcpy(numbers, ahead_, sizeof ahead_);
    uint8_t *place = numbers + 1 + ahead_count_, *const enough = numbers + 1 + count;
    const uint8_t *cursor = cursor_, *const end = end_;
    for (; place < enough && cursor < end; cursor += 8) {
      WVC_UNROLLED for (int i = 0; i < 8; ++i) {
        const uint8_t byte = cursor[i];
        const uint64_t places = kOnes.places[byte] + 8 * i * kEveryByte;
        std::memcpy(place, &places, sizeof places);
        place += kOnes.counts[byte];
      }
    }
    if (place < enough) throw DamagedTile("its quotients run past its end");
    cursor_ = cursor;
    ahead_count_ = place - enough;
    std::memcpy(ahead_, enough - 1, sizeof ahead_);
    for (uint8_t* at = numbers; at < enough - 1; at += kVectorBytes)
      store(at, (load(at + 1) + ~load(at)) & 63);
  }

  // Behind the byte in which the last number that was read ends.
  const uint8_t* position() const {
    const uint8_t* position = cursor_;
    for (uint64_t ones = kOnes.counts[position[-1]]; ones <= ahead_count_; ones += kOnes.counts[position[-1]])
      --position;
    return position;
  }

 private:
  const uint8_t *cursor_, *end_;
  uint8_t ahead_[64] = {63};  // the place of the last one bit that was used, and those of the next ones
  uint64_t ahead_count_ = 0;
};

}  // namespace wvc::WVC_PATH::rice
