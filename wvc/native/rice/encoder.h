// The Rice tile encoder.
#pragma once

#include "unary.h"

namespace wvc::WVC_PATH::rice {

// Adds neighbours until each group's columns have one sum.
template <class T>
void add_columns(T* sums, int64_t groups) {
  for (int64_t count = groups * kGroupWidth / 2; count >= groups; count /= 2) {
    for (int64_t i = 0; i < count; i += kCount<T>) {
      Vector<T> even, odd;
      unzip(load(sums + 2 * i), load(sums + 2 * i + kCount<T>), even, odd);
      store(sums + i, sum_saturated(Wrapping<T>(even), Wrapping<T>(odd)));
    }
    if (count == groups) break;
  }
}

// So many low bits that the group's quotients add up to 32 at most, which is also close to the best choice.
template <class W>
WVC_INLINE int rank_for(W sum_of_sizes) {
  const float sixteenth = static_cast<float>(static_cast<int32_t>(W(sum_of_sizes - 1) >> 4));
  int32_t bits;
  std::memcpy(&bits, &sixteenth, sizeof bits);
  const int rank = std::max((bits >> 23) - 125, 1);
  return sum_of_sizes == 0 ? 0 : sum_of_sizes == std::numeric_limits<W>::max() ? kBits<W> : rank;
}

template <class T>
void choose_ranks(Grid<T> grid, T* sums, T* ranks) {
  T* sum = sums;
  for (int64_t y = 0; y < grid.rows; ++y, sum += kGroupWidth * grid.columns) {
    const T* row = grid.data + 2 * y * grid.stride;
    for (int64_t x = 0; x < kGroupWidth * grid.columns; x += kCount<T>)
      store(sum + x, sum_saturated(absolute(load(row + x)), absolute(load(row + grid.stride + x))));
  }
  add_columns(sums, grid.size());
  for (int64_t i = 0; i < grid.size(); ++i) ranks[i] = static_cast<T>(rank_for(Word<T>(sums[i])));
}

template <class T>
class TileEncoder {
  using W = Word<T>;
  using V = Vector<W>;

 public:
  TileEncoder(const Tile<T>& tile, Workspace& workspace)
      : tile_(tile),
        lists_(workspace.scratch[1]),
        start_(workspace.scratch[0].reserve<uint8_t>(most_bytes() + sizeof pending_)),
        end_(reinterpret_cast<W*>(start_ + most_bytes())),
        unary_(start_) {}

  Bytes encode() {
    bool any = false;
    for (int band = 0; band < tile_.bands; ++band) {
      for (int c = 0; c < tile_.components && tile_.area(band); ++c) any |= write_plane({tile_, band, c});
    }
    if (!any) return {};
    W* last_words = end_ - kGroupSize * ((low_bit_count_ + kBits<T> - 1) / kBits<T>);
    std::memcpy(last_words, pending_, sizeof pending_);
    const uint8_t *low = reinterpret_cast<uint8_t*>(last_words), *low_end = reinterpret_cast<uint8_t*>(end_);
    Bytes bytes;
    bytes.reserve((unary_.end() - start_) + (low_end - low));
    bytes.insert(bytes.end(), start_, unary_.end());
    bytes.insert(bytes.end(), low, low_end);
    return bytes;
  }

 private:
  // A sample takes at most three bits of unary code and one bit less than a word; changes take much less.
  int64_t most_bytes() const {
    const int64_t groups = groups_for(int64_t{tile_.width()} * tile_.height()) + kGroupSize;
    return round_up(tile_.bands * tile_.components * groups * kGroupSize * (sizeof(T) + 1), 64);
  }

  bool write_plane(const Plane<T>& plane) {
    const Lists<T> lists(plane, lists_);
    const int64_t count = plane.group_count;
    const Grid<T> rim = Grid<T>::of_list(lists.rim, plane.rim_size),
                  changes = Grid<T>::of_list(lists.changes, count);
    clear_row(lists.rim + plane.rim_size, kGroupSize);
    plane.for_each_of_rim([&](T sample, int64_t index) { lists.rim[index] = sample; });
    choose_ranks(plane.grid, lists.per_sample, lists.ranks);
    choose_ranks(rim, lists.per_sample, lists.ranks + plane.grid.size());

    for (int64_t i = 0; i < plane.pitch; ++i)
      lists.changes[i] = lists.ranks[i] - (i ? lists.ranks[i - 1] : 0);
    for (int64_t i = plane.pitch; i < count; ++i)
      lists.changes[i] = lists.ranks[i] - lists.ranks[i - plane.pitch];
    clear_row(lists.changes + count, kGroupSize);
    choose_ranks(changes, lists.per_sample, lists.change_ranks);
    bool any = false;
    for (int64_t i = 0; i < changes.size(); ++i) {
      unary_.write(swap_commonest(lists.change_ranks[i]));
      any |= lists.change_ranks[i];
    }

    uint8_t* lengths = reinterpret_cast<uint8_t*>(lists.per_sample);
    write_groups(changes, lists.change_ranks, lengths);
    write_groups(plane.grid, lists.ranks, lengths);
    write_groups(rim, lists.ranks + plane.grid.size(), lengths);
    return any;
  }

  // Each of a group's samples has a lane of words to itself, so all sixteen take the same shifts.
  void write_groups(const Grid<T> grid, const T* ranks, uint8_t* const lengths) {
    static constexpr uint32_t kUnlessFull[2] = {~0u, 0};
    V pending[kParts<T>];
    std::copy_n(pending_, kParts<T>, pending);
    W* words = end_ - kGroupSize * ((low_bit_count_ + kBits<T> - 1) / kBits<T>);
    uint64_t free_bits = -low_bit_count_ % kBits<T>;
    uint8_t* length = lengths;
    grid.for_each([&](const T* group) WVC_INLINED {
      const unsigned rank = W(*ranks++), low_bits = low_bits_of(rank);
      const uint64_t overflows = (free_bits - low_bits) >> 63;
      free_bits = (free_bits - low_bits) % kBits<T>;
      const Shift<W> into_place{static_cast<unsigned>(free_bits)};
      WVC_UNROLLED for (int part = 0; part < kParts<T>; ++part) {
        const Vector<T> samples = load_part(group, grid.stride, part);
        const V folded = (V(samples) + V(samples)) ^ V(samples >> (kBits<T> - 1));
        const V quotients = folded >> low_bits, low = folded - (quotients << low_bits);
        store_bytes<W>(length + part * kCount<T>, quotients + 1);
        store(words + part * kCount<T>, pending[part] | into_place.lost(low));
        pending[part] = (pending[part] & V(Unsigned{} + kUnlessFull[overflows])) | into_place.kept(low);
      }
      words -= kGroupSize * overflows;
      length += rank ? kGroupSize : 0;
    });
    std::copy_n(pending, kParts<T>, pending_);
    low_bit_count_ = (end_ - words) / kGroupSize * kBits<T> - free_bits;
    unary_.write_groups(lengths, length);
  }

  const Tile<T>& tile_;
  Buffer& lists_;
  uint8_t* start_;
  W* end_;
  UnaryWriter unary_;
  uint64_t low_bit_count_ = 0;  // in each lane
  V pending_[kParts<T>] = {};   // the lanes' last words
};

}  // namespace wvc::WVC_PATH::rice
