// The bounded method's tiles: every sample is predicted from decoded ones around it, and corrected by whole
// steps to within the bound.
#pragma once

#include <optional>

#include "../engine.h"

namespace wvc {

constexpr int kLargestBoundedSide = 512;  // of a tile

struct SampleType {
  enum Kind { kUnsigned = 'u', kSigned = 'i', kFloat = 'f' };

  Kind kind;
  int bits;
};

// A tile in the caller's memory. Strides count bytes.
struct BoundedTile {
  uint8_t* data;
  SampleType type;
  int height, width, components;
  int64_t row_stride, column_stride, component_stride;

  uint8_t* row(int y, int component) const { return data + y * row_stride + component * component_stride; }
  int64_t pixels() const { return int64_t{height} * width; }
};

// What the encoder promises. NaN and infinities always stay exact.
struct Guarantee {
  double bound;
  bool alpha;                    // the last component stays exact
  std::optional<uint64_t> hole;  // and so do samples that equal the one with these bits
};

// Decoding throws DamagedTile.
WVC_ON_EVERY_PATH(Bytes encode_bounded(const BoundedTile& tile, Guarantee guarantee, Workspace& workspace);
                  void decode_bounded(TileBytes bytes, const BoundedTile& tile, Workspace& workspace);)

}  // namespace wvc
