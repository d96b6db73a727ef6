// The Rice tile decoder.
#pragma once

#include "unary.h"

namespace wvc::WVC_PATH::rice {

template <class T>
class TileDecoder {
  using W = Word<T>;
  using V = Vector<W>;

 public:
  TileDecoder(TileBytes bytes, Workspace& workspace)
      : lists_(workspace.scratch[1]),
        size_(bytes.size),
        end_(padded_copy(bytes, workspace.scratch[0])),
        unary_(end_ - size_, end_) {}

  void decode(const Tile<T>& tile) {
    for (int band = 0; band < tile.bands; ++band) {
      for (int c = 0; c < tile.components && tile.area(band); ++c) read_plane({tile, band, c});
    }
    if (unary_.position() != end_ - bytes_of_words<T>(low_bit_count_))
      throw DamagedTile("its streams do not meet");
  }

 private:
  // Returns the copy's end, which is aligned.
  static const uint8_t* padded_copy(TileBytes bytes, Buffer& buffer) {
    const int64_t room = round_up(bytes.size + 2 * kLaneBytes, kLaneBytes);
    uint8_t* end = buffer.reserve<uint8_t>(room + UnaryReader::kPadding) + room;
    std::memcpy(end - bytes.size, bytes.data, bytes.size);
    std::memset(end, 0, UnaryReader::kPadding);
    return end;
  }

  void read_plane(const Plane<T>& plane) {
    const Lists<T> lists(plane, lists_);
    const int64_t count = plane.group_count, pitch = plane.pitch;
    const Grid<T> changes = Grid<T>::of_list(lists.changes, count);
    uint8_t* places = lists.quotients;
    unary_.read(changes.size(), places);
    for (int64_t i = 0; i < changes.size(); ++i)
      lists.change_ranks[i] = static_cast<T>(swap_commonest((places[i + 1] + ~places[i]) & kMostUnary));
    read_groups(changes, lists.change_ranks, places);

    W* ranks = reinterpret_cast<W*>(lists.ranks);
    for (int64_t i = 0; i < pitch; ++i) ranks[i] = W(lists.changes[i]) + (i ? ranks[i - 1] : 0);
    for (int64_t i = pitch; i < count; i += std::min<int64_t>(pitch, kCount<T>))
      store(ranks + i, load(ranks + i - pitch) + V(load(lists.changes + i)));

    read_groups(plane.grid, lists.ranks, places);
    read_groups(Grid<T>::of_list(lists.rim, plane.rim_size), lists.ranks + plane.grid.size(), places);
    plane.for_each_of_rim([&](T& sample, int64_t index) { sample = lists.rim[index]; });
  }

  // Checks that the tile can hold these groups, and returns how many have quotients.
  int64_t count_busy(const T* ranks, int64_t count) const {
    W highest = 0;
    uint32_t sum = 0, busy = 0;
    for (int64_t i = 0; i < count; ++i) {
      highest = std::max(highest, W(ranks[i]));
      sum += W(ranks[i]);
      busy += ranks[i] != 0;
    }
    if (highest > kBits<T>) throw DamagedTile("a group's rank is out of range");
    if (bytes_of_words<T>(low_bit_count_ + kTurns<T> * (sum - busy)) > size_)
      throw DamagedTile("its low bits run past its start");
    return busy;
  }

  // A word's worth of each lane's low bits.
  static WVC_INLINE V bits_from(const uint8_t* end, uint64_t position, int part) {
    const W* words =
        reinterpret_cast<const W*>(end - kLaneBytes * (1 + position / kBits<T>)) + part * kCount<T>;
    const Shift<W> past_used(position % kBits<T>);
    return past_used.kept(load(words)) | past_used.lost(load(words - kGroupLanes<T>));
  }

  void read_groups(const Grid<T> grid, const T* ranks, uint8_t* places) {
    static constexpr uint32_t kIfBusy[2] = {0, kMostUnary * 0x01010101};
    unary_.read(kGroupSize * count_busy(ranks, grid.size()), places);
    const uint8_t* const end = end_;
    uint64_t position = low_bit_count_;
    grid.for_each([&](Group<T> group) WVC_INLINED {
      const size_t rank = W(*ranks++), busy = rank != 0, low_bits = rank - busy;
      const Shift<W> past_low(low_bits);
      WVC_UNROLLED for (int part = 0; part < kParts; ++part) {
        const V quotients =
            V(UnaryReader::numbers(places + part * kVectorBytes)) & V(Unsigned{} + kIfBusy[busy]);
        V bits{};
        WVC_UNROLLED for (int turn = 0; turn < kTurns<T>; ++turn) {
          const bool is_spent = turn % 2 == 0 || rarely(2 * low_bits > kBits<T>);
          bits = is_spent ? bits_from(end, position + turn * low_bits, part) : past_low.kept(bits);
          const V folded = past_low.kept(quotients >> 8 * turn & 255) | past_low.lost(bits);
          group.set(turn, part, Vector<T>(folded >> 1 ^ -(folded & 1)));
        }
      }
      position += kTurns<T> * low_bits;
      places += busy * kGroupSize;
    });
    low_bit_count_ = position;
  }

  Buffer& lists_;
  size_t size_;
  const uint8_t* end_;
  UnaryReader unary_;
  uint64_t low_bit_count_ = 0;  // that each lane has given
};

}  // namespace wvc::WVC_PATH::rice
