// What the block coder remembers of a tile's decoded samples, and weighted sums over it.
#pragma once

#include "tile.h"

namespace wvc::WVC_PATH {

// Neighbours at fixed offsets, to be summed with weights.
template <class T, int kMost>
class TapList {
 public:
  TapList() = default;
  TapList(const TapList&) = delete;

  void clear() { end_ = taps_; }

  void add(const T* source, int weight) {
    if (weight) *end_++ = {source, static_cast<uint16_t>(weight) * 0x10001u};
  }

  // A byte's lane also holds its right neighbour, which can then be weighed for nothing.
  void add_byte(const T* source, int weight) {
    if (end_ != taps_ && source == end_[-1].source + 1) {
      end_[-1].weights |= weight * 0x1000100u;
    } else {
      add(source, weight);
    }
  }

  // sums[v] = accumulate(sums[v], neighbours, weight) for every tap.
  template <int kVectors, class Accumulate>
  WVC_INLINE void add_up(int64_t origin, Words (&sums)[kVectors], Accumulate accumulate) const {
    Words own[kVectors];  // GCC would store the caller's after every tap
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) own[v] = sums[v];
    for (const Entry *tap = taps_, *end = end_; tap != end; ++tap) {
      const T* source = tap->source + origin;
      asm("" : "+r"(source));  // one address for the whole run: indexed loads cost extra on Intel
      const Words weight = Words(Unsigned{} + tap->weights);
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
        own[v] = accumulate(own[v], Words(load(source + v * kCount<T>)), weight);
      }
    }
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) sums[v] = settled(own[v]);
  }

 private:
  struct Entry {
    const T* source;
    uint32_t weights;  // the weight twice: a 32-bit broadcast is a plain load
  };

  Entry taps_[kMost];
  Entry* end_ = taps_;
};

struct AddProduct {
  WVC_INLINE Words operator()(Words sum, Words value, Words weight) const { return sum + value * weight; }
};

struct AddByteProducts {
  WVC_INLINE Words operator()(Words sum, Words magnitudes, Words weights) const {
    return add_saturated(sum, multiply_bytes(magnitudes, weights));
  }
};

// The magnitudes and values of a tile's planes, zero outside the tile, laid out so that a tap is one vector
// load. A row of values holds its even columns, a gap, its odd columns and a gap. Magnitudes are bytes in
// their own order.
class Neighbourhood {
 public:
  template <class T>
  Neighbourhood(const Tile<T>& tile, int run, Workspace& workspace)
      : half(round_up((tile.width() + 1) / 2, run) + 16),
        stride(2 * half),
        components(tile.components),
        is_base(tile.bands == 1),
        rows_(kReachUp + tile.height() + kReachDown),
        plane_size_(32 + rows_ * stride),
        magnitudes_(workspace.magnitudes.reserve<uint8_t>(tile.bands * components * plane_size_)),
        values_(workspace.values.reserve<int16_t>(components * plane_size_)),
        scales_(workspace.scales.reserve<uint16_t>(16 + stride) + 16),
        busy_(workspace.busy_rows.zeroed<uint8_t>(tile.bands * components * rows_)) {}

  uint8_t* magnitudes(int plane) const { return magnitudes_ + plane * plane_size_ + 32 + kReachUp * stride; }
  // Of the band that is being coded.
  int16_t* values(int component) const { return values_ + component * plane_size_ + 32 + kReachUp * stride; }
  // An exact plane's latest, as one row of values.
  uint16_t* scales() const { return scales_; }
  // Which rows of a lossy plane hold anything but zero.
  uint8_t* busy(int plane) const { return busy_ + plane * rows_ + kReachUp; }

  // An exact plane overwrites all its values, so one as wide as the last needs no clearing.
  void clear(int plane, int width, bool is_lossy) {
    std::fill_n(magnitudes_ + plane * plane_size_, plane_size_, 0);
    std::fill_n(scales_ - 16, 16 + stride, 0);
    const int component = plane % components;
    if (std::exchange(widths_[component], width) != width || is_lossy) {
      std::fill_n(values_ + component * plane_size_, plane_size_, 0);
    }
  }

  int64_t offset(int dy, int column) const { return dy * stride + (column & 1) * half + (column >> 1); }
  int source_plane(int plane, const Tap& tap) const {
    return plane - tap.bands_back * components - tap.components_back;
  }

  const int64_t half, stride;
  const int components;
  const bool is_base;
  int loudness[3 * kMaxComponents] = {};

 private:
  int widths_[kMaxComponents] = {};
  int64_t rows_, plane_size_;
  uint8_t* magnitudes_;
  int16_t* values_;
  uint16_t* scales_;
  uint8_t* busy_;
};

}  // namespace wvc::WVC_PATH
