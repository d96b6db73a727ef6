// The Rice tile encoder.
#pragma once

#include "ranks.h"
#include "unary.h"

namespace wvc::WVC_PATH::rice {

// The lanes' low bits, the highest first, in words that go from a tile's end backwards.
template <class T>
class LowBitWriter {
  using W = Word<T>;
  using V = Vector<W>;

 public:
  // The kLaneBytes from `end` on are written to as well.
  explicit LowBitWriter(uint8_t* end) : words_(reinterpret_cast<W*>(end)) {}

  // At most a word's bits.
  WVC_INLINE void write(const V (&bits)[kParts], int64_t count) {
    static constexpr uint32_t kUnlessFull[2] = {0, ~0u};
    const int64_t step = (free_bits_ - count) >> 63;  // back by one, if new words begin
    free_bits_ = (free_bits_ - count) & (kBits<T> - 1);
    const Shift<W> into_place(free_bits_);
    WVC_UNROLLED for (int part = 0; part < kParts; ++part) {
      store(words_ + part * kCount<T>, pending_[part] | into_place.lost(bits[part]));
      pending_[part] = (pending_[part] & V(Unsigned{} + kUnlessFull[1 + step])) | into_place.kept(bits[part]);
    }
    words_ += step * kGroupLanes<T>;
  }

  // Returns where the last words are.
  const uint8_t* finish() {
    std::memcpy(words_, pending_, sizeof pending_);
    return reinterpret_cast<const uint8_t*>(words_);
  }

 private:
  V pending_[kParts] = {};
  W* words_;
  int64_t free_bits_ = 0;
};

template <class T>
class TileEncoder {
  using W = Word<T>;
  using V = Vector<W>;

 public:
  TileEncoder(const Tile<T>& tile, Workspace& workspace)
      : tile_(tile),
        lists_(workspace.scratch[1]),
        start_(workspace.scratch[0].reserve<uint8_t>(most_bytes() + kLaneBytes)),
        end_(start_ + most_bytes()),
        unary_(start_),
        low_(end_) {}

  Bytes encode() {
    bool any = false;
    for (int band = 0; band < tile_.bands; ++band) {
      for (int c = 0; c < tile_.components && tile_.area(band); ++c) any |= write_plane({tile_, band, c});
    }
    if (!any) return {};
    const uint8_t *low = low_.finish(), *end = end_;
    Bytes bytes;
    bytes.reserve((unary_.end() - start_) + (end - low));
    bytes.insert(bytes.end(), start_, unary_.end());
    bytes.insert(bytes.end(), low, end);
    return bytes;
  }

 private:
  // Samples take three bits of unary code and one bit less than a word at most; ranks take far less.
  int64_t most_bytes() const {
    const int64_t groups = groups_for(int64_t{tile_.width()} * tile_.height()) + 2;
    return tile_.bands * tile_.components * groups * kGroupSize * (sizeof(T) + 1);
  }

  // False if it is all zero.
  bool write_plane(const Plane<T>& plane) {
    const Lists<T> lists(plane, lists_);
    const int64_t count = plane.group_count, pitch = plane.pitch;
    const Grid<T> rim = Grid<T>::of_list(lists.rim, plane.rim_size),
                  changes = Grid<T>::of_list(lists.changes, count);
    T *const ranks = lists.ranks, *const rim_ranks = ranks + plane.grid.size();

    plane.for_each_of_rim([&](T sample, int64_t index) { lists.rim[index] = sample; });
    clear_row(lists.rim + plane.rim_size, kGroupSize);
    choose_ranks(plane.grid, lists.column_sums, ranks);
    choose_ranks(rim, lists.column_sums, rim_ranks);

    for (int64_t i = 0; i < pitch; ++i) lists.changes[i] = ranks[i] - (i ? ranks[i - 1] : 0);
    for (int64_t i = pitch; i < count; i += kCount<T>)
      store(lists.changes + i, V(load(ranks + i)) - V(load(ranks + i - pitch)));
    clear_row(lists.changes + count, kGroupSize);
    choose_ranks(changes, lists.column_sums, lists.change_ranks);

    bool any = false;
    for (int64_t i = 0; i < changes.size(); ++i) {
      unary_.write(swap_commonest(lists.change_ranks[i]));
      any |= lists.change_ranks[i];
    }
    write_groups(changes, lists.change_ranks, lists.quotients);
    write_groups(plane.grid, ranks, lists.quotients);
    write_groups(rim, rim_ranks, lists.quotients);
    return any;
  }

  void write_groups(const Grid<T> grid, const T* ranks, uint8_t* const lengths) {
    LowBitWriter<T> writer = low_;
    uint8_t* length = lengths;
    grid.for_each([&](Group<T> group) WVC_INLINED {
      const size_t rank = W(*ranks++), busy = rank != 0, low_bits = rank - busy;
      const Shift<W> past_low(low_bits);
      const V mask = past_low.kept(V{} + 1) - 1;
      V quotients[kParts] = {}, lows[kTurns<T>][kParts];
      WVC_UNROLLED for (int turn = 0; turn < kTurns<T>; ++turn) {
        WVC_UNROLLED for (int part = 0; part < kParts; ++part) {
          const Vector<T> samples = group.get(turn, part);
          const V folded = V(samples) << 1 ^ V(samples >> (kBits<T> - 1));
          quotients[part] |= folded >> static_cast<int>(low_bits) << 8 * turn;
          lows[turn][part] = folded & mask;
        }
      }
      WVC_UNROLLED for (int part = 0; part < kParts; ++part)
          store(length + part * kVectorBytes, Vector<uint8_t>(quotients[part]) + 1);
      length += busy * kGroupSize;

      WVC_UNROLLED for (int turn = 0; turn < kTurns<T>; turn += 2) {
        if (rarely(2 * low_bits > kBits<T>)) {
          writer.write(lows[turn], low_bits);
          writer.write(lows[turn + 1], low_bits);
        } else {
          WVC_UNROLLED for (int part = 0; part < kParts; ++part) lows[turn + 1][part] |=
              past_low.kept(lows[turn][part]);
          writer.write(lows[turn + 1], 2 * low_bits);
        }
      }
    });
    low_ = writer;
    unary_.write_groups(lengths, length);
  }

  const Tile<T>& tile_;
  Buffer& lists_;
  uint8_t *start_, *end_;
  UnaryWriter unary_;
  LowBitWriter<T> low_;
};

}  // namespace wvc::WVC_PATH::rice
