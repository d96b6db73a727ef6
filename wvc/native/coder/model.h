// The fixed statistics of the block coder: which neighbours count, and the distributions they select.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace wvc {

constexpr int kPrecision = 10;  // frequencies sum to 2^10
constexpr uint32_t kSlots = 1u << kPrecision;
constexpr int kEscape = -128;  // the token of a value beyond its table
constexpr uint32_t kEscapeFlag = 1u << 31;

constexpr int kMaxTables = 63;  // so that a table and a slot make one 16-bit index
constexpr int kOctave = 128;    // a scale's height is its logarithm above the quiet octave, in these

constexpr int kBandKinds = 4;       // HL, LH, HH and the base image
constexpr int kComponentKinds = 3;  // first, second, later
constexpr int kMaxScaleTaps = 24;
constexpr int kMaxValueTaps = 8;
constexpr int kReachUp = 3, kReachDown = 2, kReachSide = 4;

struct Tap {
  int bands_back, components_back, dy, dx, weight;
};

// The taps of one kind of plane, for its even or its odd columns.
struct Stencil {
  std::vector<Tap> scale;  // over magnitudes; weights in 1/256
  std::vector<Tap> value;  // over signed values; weights in 1/32
  int floor;               // share of the plane's mean magnitude in the scale, in 1/256
  int carry;               // exact planes: share of the two nearest scales of the run before, in 1/256
};

// How a sample's scale and prediction choose its table. Scales are in 1/256.
struct Grading {
  int quiet_octave;  // a scale below two to this power is quiet: run-length coded
  int last_octave;   // the last that has tables
  int grades_per_octave;
  int leans, lean_shift;
  int gain_slope;  // in eighths: how far another plane's magnitudes are scaled to this plane's mean

  int tables() const { return (last_octave + 1 - quiet_octave) * grades_per_octave * leans; }
  // Each octave past the last uses its tables again, and moves one more low bit out of the token.
  int low_bits(uint16_t height) const { return height / kOctave - (last_octave - quiet_octave); }
};

struct Model : Grading {
  // `frequencies` has a row for each table: the escape, then the tokens -limit..limit.
  Model(Grading grading, std::vector<Stencil> stencils, const std::vector<std::vector<int>>& frequencies);

  const Stencil& stencil(int band, int component, int phase) const {
    const int kind = component < kComponentKinds ? component : kComponentKinds - 1;
    return stencils[(band * kComponentKinds + kind) * 2 + phase];
  }

  std::vector<Stencil> stencils;

  // Table 0 codes nothing and leaves the rANS state as it is; vector code gives it to idle lanes.
  std::vector<int> limits;
  std::vector<uint32_t> by_slot;      // [table][slot]: token << 24 | frequency << 12 | offset
  std::vector<uint32_t> by_token;     // [table][token + 128]: escape flag | frequency << 16 | start
  std::vector<uint64_t> reciprocals;  // [frequency]: 2^42 / frequency, rounded up
};

}  // namespace wvc
