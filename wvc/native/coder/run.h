// A run: the samples that are coded at once.
#pragma once

#include "../simd/simd.h"

namespace wvc::WVC_PATH {

// Some even or odd columns of a row.
struct RunShape {
  int phase, start, count;    // sample i is at column 2 * (start + i) + phase
  int64_t offset;             // of sample 0 in a row of values
  uint64_t live;              // inside the plane
  const int16_t* live_lanes;  // -1 for the same samples
};

// Those columns in one row, with what their neighbours say of them.
template <int kRun>
struct Run {
  const RunShape* shape;
  int y;
  int64_t origin, offset;  // in the neighbourhood: of the even column, and of sample 0
  uint64_t active;         // coded with rANS; the other live samples are quiet
  uint64_t has_low_bits;
  bool low_bits_in_vectors;                         // many samples have some, and none too many
  alignas(32) int16_t heights[kRun], tables[kRun];  // zero unless active
  alignas(32) int16_t flips[kRun];                  // -1 where the residual is coded negated
  alignas(32) int16_t leans[kRun];                  // how much likelier a positive coded residual is
  alignas(32) int16_t predictions[kRun];            // exact planes only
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

inline std::vector<RunShape> runs_of_row(int width, int run, int64_t odd_offset) {
  std::vector<RunShape> shapes;
  shapes.reserve(width / run + 2);
  for (int phase = 0; phase < 2; ++phase) {
    for (int start = 0, samples = (width + 1 - phase) / 2; start < samples; start += run) {
      const int count = std::min(samples - start, run);
      shapes.push_back({phase, start, count, phase * odd_offset + start, ~uint64_t{0} >> (64 - count),
                        first_lanes(count)});
    }
  }
  return shapes;
}

}  // namespace wvc::WVC_PATH
