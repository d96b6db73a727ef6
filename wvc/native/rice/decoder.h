// The Rice tile decoder.
#pragma once

#include "unary.h"

namespace wvc::WVC_PATH::rice {

template <class T>
class TileDecoder {
  using W = Word<T>;
  using V = Vector<W>;
  static constexpr int64_t kRowBytes = kGroupSize * sizeof(W);  // a word of each lane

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
    if (unary_.position() != end_ - low_bytes(low_bit_count_)) throw DamagedTile("its streams do not meet");
  }

 private:
  // Returns the copy's end, which is aligned.
  static const uint8_t* padded_copy(TileBytes bytes, Buffer& buffer) {
    const int64_t room = round_up(bytes.size + 2 * kRowBytes, 64);
    uint8_t* end = buffer.reserve<uint8_t>(room + UnaryReader::kPadding) + room;
    std::memcpy(end - bytes.size, bytes.data, bytes.size);
    std::memset(end, 0, UnaryReader::kPadding);
    return end;
  }

  static uint64_t low_bytes(uint64_t bit_count) { return (bit_count + kBits<T> - 1) / kBits<T> * kRowBytes; }

  void read_plane(const Plane<T>& plane) {
    const Lists<T> lists(plane, lists_);
    const int64_t count = plane.group_count, pitch = plane.pitch;
    const Grid<T> changes = Grid<T>::of_list(lists.changes, count);
    uint8_t* numbers = reinterpret_cast<uint8_t*>(lists.per_sample);
    unary_.read(changes.size(), numbers);
    for (int64_t i = 0; i < changes.size(); ++i)
      lists.change_ranks[i] = static_cast<T>(swap_commonest(numbers[i]));
    read_groups(changes, lists.change_ranks, numbers);

    W* ranks = reinterpret_cast<W*>(lists.ranks);
    for (int64_t i = 0; i < pitch; ++i) ranks[i] = W(lists.changes[i]) + (i ? ranks[i - 1] : 0);
    for (int64_t i = pitch; i < count; i += std::min<int64_t>(pitch, kCount<T>))
      store(ranks + i, load(ranks + i - pitch) + V(load(lists.changes + i)));

    read_groups(plane.grid, lists.ranks, numbers);
    read_groups(Grid<T>::of_list(lists.rim, plane.rim_size), lists.ranks + plane.grid.size(), numbers);
    plane.for_each_of_rim([&](T& sample, int64_t index) { sample = lists.rim[index]; });
  }

  // Checks that the tile holds these groups, and reads their quotients.
  void prepare(const T* ranks, int64_t count, uint8_t* quotients) {
    W highest = 0;
    uint32_t sum = 0, busy = 0;
    for (int64_t i = 0; i < count; ++i) {
      highest = std::max(highest, W(ranks[i]));
      sum += W(ranks[i]);
      busy += ranks[i] != 0;
    }
    if (highest > kBits<T>) throw DamagedTile("a group's rank is out of range");
    if (low_bytes(low_bit_count_ + sum - busy) > size_) throw DamagedTile("its low bits run past its start");
    unary_.read(int64_t{busy} * kGroupSize, quotients);
  }

  void read_groups(const Grid<T> grid, const T* ranks, uint8_t* numbers) {
    static constexpr uint8_t kZeros[2 * kGroupSize] = {};
    prepare(ranks, grid.size(), numbers);
    const W* const first_words = reinterpret_cast<const W*>(end_) - kGroupSize;
    const uint8_t* next = numbers;
    uint64_t position = low_bit_count_;
    grid.for_each([&](T* group) WVC_INLINED {
      const unsigned rank = W(*ranks++);
      const uint8_t* quotients = rank ? next : kZeros;
      const W* words = first_words - position / kBits<T> * kGroupSize;
      const Shift<W> past_used{static_cast<unsigned>(position % kBits<T>)}, past_low{low_bits_of(rank)};
      WVC_UNROLLED for (int part = 0; part < kParts<T>; ++part) {
        const int lane = part * kCount<T>;
        const V unused = past_used.kept(load(words + lane)) | past_used.lost(load(words - kGroupSize + lane));
        const V folded = past_low.kept(load_bytes<W>(quotients + lane)) | past_low.lost(unused);
        store_part(group, grid.stride, part, Vector<T>(folded >> 1 ^ -(folded & 1)));
      }
      position += past_low.count;
      next += rank ? kGroupSize : 0;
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
