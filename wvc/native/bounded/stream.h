// A tile is one rANS stream, with two 64-bit states that take turns. Each turn carries a symbol and up to 16
// plain bits. Code that serves both directions passes the value to write, and uses the one that comes back.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH::bounded {

constexpr int kShareBits = 15;
constexpr uint32_t kWhole = 1 << kShareBits;
constexpr int kTurnBits = 16;
constexpr uint64_t kLeastState = uint64_t{1} << 31;

// A symbol's part of kWhole.
struct Share {
  uint16_t start, size;
};
constexpr Share kCertain{0, kWhole};

WVC_INLINE uint64_t low_bits(uint64_t value, int count) { return value & ((uint64_t{1} << count) - 1); }

class Writer {
 public:
  static constexpr bool kWrites = true;

  Writer(Buffer& buffer, int64_t likely_turns)
      : buffer_(&buffer), turns_(buffer.reserve<Turn>(likely_turns)), room_(likely_turns) {}

  WVC_INLINE uint32_t turn(Share share, uint32_t bits, int count) {
    return fill(postpone(), share, bits, count);
  }

  // Keeps a turn's place until it is known what it carries.
  WVC_INLINE size_t postpone() {
    if (__builtin_expect(size_ == room_, false))
      turns_ = move_to_more_room(*buffer_, turns_, size_, room_ *= 2);
    return size_++;
  }

  WVC_INLINE uint32_t fill(size_t place, Share share, uint32_t bits, int count) {
    bits = static_cast<uint32_t>(low_bits(bits, count));
    turns_[place] = {__builtin_bit_cast(uint32_t, share), bits << 8 | count};
    return bits;
  }

  Bytes finish(Buffer& scratch) const {
    uint32_t* const end = scratch.reserve<uint32_t>(size_ + 4) + size_ + 4;
    uint32_t* cursor = end;
    uint64_t states[2] = {kLeastState, kLeastState};
    for (const Turn* turn = turns_ + size_; turn != turns_;) {
      --turn;
      uint64_t state = states[1];
      const Share share = __builtin_bit_cast(Share, turn->share);
      const uint64_t size = share.size, count = turn->plain & 255,
                     is_full = state >> (63 - kShareBits - count) >= size;
      cursor[-1] = static_cast<uint32_t>(state);
      cursor -= is_full;
      state = state >> 32 * is_full << count | turn->plain >> 8;
      states[1] = states[0];
      states[0] = (state / size << kShareBits) + state % size + share.start;
    }
    for (const uint64_t state : {states[1], states[0]}) std::memcpy(cursor -= 2, &state, sizeof state);
    return Bytes(reinterpret_cast<uint8_t*>(cursor), reinterpret_cast<uint8_t*>(end));
  }

 private:
  struct Turn {
    uint32_t share, plain;  // the plain bits above a byte for their count
  };

  __attribute__((noinline)) static Turn* move_to_more_room(Buffer& buffer, Turn* turns, size_t size,
                                                           size_t room) {
    const Buffer old = std::exchange(buffer, {});
    return std::copy_n(turns, size, buffer.reserve<Turn>(room)) - size;
  }

  Buffer* buffer_;
  Turn* turns_;
  size_t size_ = 0, room_;
};

// Never reads outside its bytes. That it wanted to is noticed by `finish`.
class Reader {
 public:
  static constexpr bool kWrites = false;

  explicit Reader(TileBytes bytes)
      : position_(reinterpret_cast<uintptr_t>(bytes.data) + 16), last_word_(position_ + bytes.size - 20) {
    if (bytes.size < 16) throw DamagedTile("it is too short for its states");
    state_ = read_unaligned<uint64_t>(bytes.data);
    other_ = read_unaligned<uint64_t>(bytes.data + 8);
  }

  // Lies in the share of the next symbol.
  WVC_INLINE uint32_t slot() const { return state_ % kWhole; }

  WVC_INLINE uint32_t turn(Share share, uint32_t, int count) {
    const uint64_t rest = share.size * (state_ >> kShareBits) + (slot() - share.start), left = rest >> count;
    const uint64_t word =
        read_unaligned<uint32_t>(reinterpret_cast<const uint8_t*>(std::min(position_, last_word_)));
    const uint64_t taken = (0 - uint64_t{left < kLeastState}) & 32;  // a branch would be a guess
    position_ += taken / 8;
    state_ = other_;
    other_ = left << taken | low_bits(word, static_cast<int>(taken));
    return static_cast<uint32_t>(low_bits(rest, count));
  }

  void finish() const {
    if (position_ != last_word_ + 4 || state_ != kLeastState || other_ != kLeastState)
      throw DamagedTile("its stream does not end with its samples");
  }

 private:
  uintptr_t position_, last_word_;  // not pointers, since the one may pass the end
  uint64_t state_, other_;
};

// Up to 64 bits, the lowest first.
template <class Stream>
uint64_t plain(Stream& stream, uint64_t value, int count) {
  uint64_t coded = 0;
  for (int done = 0; done < count; done += kTurnBits) {
    const uint32_t part = static_cast<uint32_t>(value >> done);
    coded |= uint64_t{stream.turn(kCertain, part, std::min(count - done, kTurnBits))} << done;
  }
  return coded;
}

// A number above 0: how many bits follow its highest, in `length_bits`, and then those.
template <class Stream>
uint64_t sized(Stream& stream, uint64_t value, int length_bits) {
  const int length = static_cast<int>(plain(stream, bit_length(value) - 1, length_bits));
  return uint64_t{1} << length | plain(stream, value, length);
}

}  // namespace wvc::WVC_PATH::bounded
