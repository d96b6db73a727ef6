// A run: the samples that are coded at once.
#pragma once

#include "neighbourhood.h"

namespace wvc::WVC_PATH {

// A stencil, made ready for the even or the odd columns of one plane.
struct Taps {
  Words floor, carry;
  Words highest_plain;  // the greatest scale that has no low bits
  TapList<uint8_t, kMaxScaleTaps> scale;
  TapList<int16_t, kMaxValueTaps> value;
};

// Some even or odd columns of a row.
struct RunShape {
  int64_t phase, start, count;  // sample i is at column 2 * (start + i) + phase
  int64_t offset;               // of sample 0 in a row of values
  uint64_t live;                // inside the plane
  const int16_t* live_lanes;    // -1 for the same samples
  const Taps* taps;
  uint16_t* scales;  // the latest of these columns
  const uint16_t* scales_to_the_left;
};

// Those columns in one row, with what their neighbours say of them.
template <int kRun>
struct Run {
  const RunShape* shape;
  int y;
  int64_t row;      // where row y begins in the neighbourhood
  uint64_t active;  // coded with rANS; the other live samples are quiet
  uint64_t has_low_bits;
  bool low_bits_in_vectors;                         // many samples have some, and none too many
  alignas(32) int16_t heights[kRun], tables[kRun];  // zero unless active; ordinary runs leave out heights
  alignas(32) int16_t flips[kRun];                  // -1 where the residual is coded negated
  alignas(32) int16_t leans[kRun];                  // how much likelier a positive coded residual is
  alignas(32) int16_t predictions[kRun];            // exact planes only

  int64_t origin() const { return row + shape->start; }   // of the even column
  int64_t offset() const { return row + shape->offset; }  // of sample 0
  int low_bits(const Grading& grading, size_t i) const {
    return has_low_bits >> i & 1 ? grading.low_bits(heights[i]) : 0;
  }
};

// -1 for the first `count` of up to 64 samples, and 0 for the rest.
WVC_INLINE const int16_t* first_lanes(int count) {
  static constexpr std::array<int16_t, 128> kLanesThenNone = [] {
    std::array<int16_t, 128> lanes{};
    for (int i = 0; i < 64; ++i) lanes[i] = -1;
    return lanes;
  }();
  return kLanesThenNone.data() + 64 - count;
}

inline std::vector<RunShape> runs_of_row(int width, int run, const Neighbourhood& around,
                                         const Taps (&taps)[2]) {
  std::vector<RunShape> shapes;
  shapes.reserve(width / run + 2);
  for (int phase = 0; phase < 2; ++phase) {
    for (int start = 0, samples = (width + 1 - phase) / 2; start < samples; start += run) {
      const int count = std::min(samples - start, run);
      const int64_t offset = around.offset(0, 2 * start + phase);
      shapes.push_back({phase, start, count, offset, ~uint64_t{0} >> (64 - count), first_lanes(count),
                        &taps[phase], around.scales() + offset,
                        around.scales() + around.offset(0, 2 * start + phase - 1)});
    }
  }
  return shapes;
}

}  // namespace wvc::WVC_PATH
