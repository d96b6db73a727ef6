// What the transform and the block coders share, whichever instruction set they were compiled for.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <vector>

#include "buffer.h"
#include "coder/model.h"
#include "simd/paths.h"

namespace wvc {

constexpr int kMaxComponents = 8;  // in one layer

// A lossy transform works on samples with this many fractional bits. In sixteen bits they are centred on
// zero first, which leaves room for the most that lifting can make of them: 11 times their range.
template <class T>
constexpr int kFractionBits = sizeof(T) == 2 ? 4 : 8;

// 2^(exponent / 16) in 1/4096.
inline int64_t power_of_two(int exponent) {
  static constexpr int64_t kSixteenths[16] = {4096, 4277, 4467, 4664, 4871, 5087, 5312, 5547,
                                              5793, 6049, 6317, 6597, 6889, 7194, 7512, 7845};
  const int octaves = exponent >> 4;
  return octaves < 0 ? kSixteenths[exponent & 15] >> -octaves : kSixteenths[exponent & 15] << octaves;
}

struct DamagedTile : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A half-open range of rows or columns.
struct Span {
  int64_t begin = 0, end = 0;

  int64_t size() const { return std::max<int64_t>(end - begin, 0); }
  bool empty() const { return end <= begin; }
  bool holds(int64_t index) const { return begin <= index && index < end; }
  bool covers(Span other) const { return other.empty() || (begin <= other.begin && other.end <= end); }
  Span operator&(Span other) const { return {std::max(begin, other.begin), std::min(end, other.end)}; }
};

enum class Sample { kUint8, kInt8, kUint16, kInt16, kInt32 };
// k53Late is k53 with the lag of k97, for a layer that has to keep pace with one of that.
enum class Wavelet { k97, k97m, k53, kHaar, k53Late };

using Matrix = std::array<std::array<float, kMaxComponents>, kMaxComponents>;

// How readily the lossy encoder rounds towards zero. Thresholds are in 1/256 of a step.
struct Rounding {
  int bias;      // taken from the half at which magnitudes round up
  int lowest;    // the threshold between 0 and 1 in busy places
  int highest;   // and in quiet ones
  int slope;     // its fall with each grade of scale, in halves
  int lean;      // its fall with each lean towards the coefficient's sign
  int company;   // its fall with each significant neighbour that is coded later
  int bit_cost;  // the squared error worth one bit of side information, in 1/256 of a squared step
  int boost;     // what coefficients are enlarged by, to give back the contrast that rounding takes
};

// One or two levels of the transform (or none: the base image) for one layer of components.
struct Stage {
  Sample arithmetic;  // kInt16 or kInt32
  Wavelet wavelet;
  int first_component, components;
  int depth;
  int64_t width, height;  // of the fine side
  int block_width, block_height;
  bool pixels;             // the fine side is the picture, not a line buffer
  bool reversible_colour;  // pixels only
  float gain;              // pixels only: undoes the growth of a reversible 9/7 at reduced size
  std::shared_ptr<const Model> exact_model;
  std::shared_ptr<const Model> lossy_model;  // null for an exact layer
  // Between coefficients and quantiser steps, in the direction of travel: for HL and LH, then for HH,
  // of the coarser level and then the finer one.
  std::vector<Matrix> matrices;
  std::array<Rounding, 2> roundings;  // of the coarser level and the finer one
  bool rice = false;                  // the tiles of an exact layer are in Rice codes
  bool revised = false;               // the header's flag of that name

  bool lossy() const { return lossy_model != nullptr; }
};

struct TileBytes {
  const uint8_t* data = nullptr;
  size_t size = 0;  // zero: all its coefficients are zero
};

}  // namespace wvc
