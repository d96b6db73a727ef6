// An exact tile that is nearly all zeros, such as the edge of an alpha shape, as a list of the other samples.
// It decodes in the time that these take, while the context model has to visit every sample.
#pragma once

#include "bits.h"
#include "tile.h"

namespace wvc::WVC_PATH {

constexpr int kListedMark = 7;  // in the bits where other tiles count their lanes

inline bool is_listed(TileBytes bytes) { return bytes.data[0] % (1 << kLaneShiftBits) == kListedMark; }

// The stretches of one plane: samples other than zero that are next to each other in a row.
class Stretches {
 public:
  // False if there are more than `most` samples.
  template <class T>
  bool find(const Tile<T>& tile, int band, int component, size_t most) {
    const int width = tile.widths[band];
    for (int64_t y = 0, end = 0; y < tile.heights[band] && values_.size() <= most; ++y) {
      const T* row = tile.row(band, component, y);
      for (int x = 0; x < width; ++x) {
        if (x + kCount<T> <= width && is_zero(Words(load(row + x)))) {
          x += kCount<T> - 1;
        } else if (row[x]) {
          const int first = x;
          for (; x < width && row[x]; ++x) values_.push_back(fold_sign(row[x]) - 1);
          gaps_.push_back(y * width + first - std::exchange(end, y * width + x));
          lengths_.push_back(x - first);
        }
      }
    }
    return values_.size() <= most;
  }

  void write(BitWriter& plain) const {
    plain.number(gaps_.size());
    if (gaps_.empty()) return;
    const int gap_order = best_order(gaps_), value_order = best_order(values_);
    plain.bits(gap_order, kOrderBits);
    plain.bits(value_order, kOrderBits);
    for (size_t stretch = 0, next = 0; stretch < gaps_.size(); ++stretch) {
      plain.number(gaps_[stretch], gap_order);
      plain.number(lengths_[stretch] - 1, 1);
      for (uint64_t i = 0; i < lengths_[stretch]; ++i) plain.number(values_[next++], value_order);
    }
  }

 private:
  std::vector<uint64_t> gaps_, lengths_, values_;
};

// No bytes if a plane has too many samples to list.
template <class T>
Bytes encode_listed_tile(const Tile<T>& tile) {
  BitWriter plain;
  plain.bits(kListedMark, kLaneShiftBits);
  for (int band = 0; band < tile.bands; ++band) {
    for (int c = 0; c < tile.components && tile.area(band); ++c) {
      Stretches stretches;
      if (!stretches.find(tile, band, c, tile.area(band) / 4)) return {};
      stretches.write(plain);
    }
  }
  return plain.finish();
}

template <class T>
void read_stretches(BitReader& plain, const Tile<T>& tile, int band, int component) {
  uint64_t count = plain.number();
  if (!count) return;
  const int gap_order = plain.bits(kOrderBits), value_order = plain.bits(kOrderBits);
  const uint64_t width = tile.widths[band], height = tile.heights[band];
  for (uint64_t x = 0, y = 0; count; --count) {
    x += plain.number(gap_order);
    y += x / width;
    x %= width;
    const uint64_t end = x + plain.number(1) + 1;
    if (y >= height || end > width) throw DamagedTile("it lists a sample beyond its plane");
    T* row = tile.row(band, component, static_cast<int>(y));
    for (; x < end; ++x) row[x] = wrap<T>(static_cast<uint32_t>(unfold_sign(plain.number(value_order) + 1)));
  }
}

template <class T>
void decode_listed_tile(TileBytes bytes, const Tile<T>& tile, Workspace& workspace) {
  BitReader plain(padded_copy(bytes, workspace.words), bytes.size);
  plain.bits(kLaneShiftBits);
  for (int band = 0; band < tile.bands; ++band) {
    for (int c = 0; c < tile.components && tile.area(band); ++c) {
      tile.clear(band, c);
      read_stretches(plain, tile, band, c);
    }
  }
  if (plain.bytes_used() != bytes.size) throw DamagedTile("it has bytes to spare");
}

}  // namespace wvc::WVC_PATH
