// The bounded method's tiles: every sample is predicted from decoded ones around it, and corrected by whole
// steps to within the bound.
#pragma once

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

// With `alpha`, the last component stays exact. Decoding throws DamagedTile.
WVC_ON_EVERY_PATH(Bytes encode_bounded(const BoundedTile& tile, double bound, bool alpha,
                                       Workspace& workspace);
                  void decode_bounded(TileBytes bytes, const BoundedTile& tile, Workspace& workspace);)

}  // namespace wvc
