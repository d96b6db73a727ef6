// What a vector of samples learns from its decoded neighbours.
#pragma once

#include "pyramid.h"

namespace wvc::WVC_PATH::bounded {

struct Offset {
  int y, x;
};

// A level is finished in three passes, each of which predicts its samples from those of earlier ones alone.
constexpr int kPasses = 3;
constexpr Offset kFirstSamples[kPasses] = {{1, 1}, {0, 1}, {1, 0}};

// Neighbours come in opposite pairs, of which the first two are the nearest.
constexpr int kPairs = 6;
constexpr Offset kNeighbours[kPasses][kPairs] = {
    {{1, 1}, {1, -1}, {1, 3}, {3, 1}, {1, -3}, {3, -1}},
    {{0, 1}, {1, 0}, {1, 2}, {1, -2}, {2, 1}, {2, -1}},
    {{0, 1}, {1, 0}, {1, 1}, {1, -1}, {0, 3}, {3, 0}},
};

// What is weighted: each pair, of which the second says no more than the first and gives its place to the
// slant; the slope towards an edge; and what the two components before could not tell from their neighbours.
constexpr int kSlant = 1, kSlope = kPairs, kSpatialTerms = kPairs + 1, kTerms = kSpatialTerms + 2;

WVC_INLINE Floats magnitude(Floats value) { return Floats(Ints(value) & 0x7fffffff); }
WVC_INLINE Floats keep(Ints mask, Floats value) { return Floats(mask & Ints(value)); }
WVC_INLINE Floats drop(Ints mask, Floats value) { return keep(~mask, value); }

struct Surroundings {
  Ints base;  // four times the mean of the nearest
  Floats terms[kTerms];
  Floats unevenness;
  bool lacks_some;          // if not, the slope is 0, and the following have no effect
  Floats doubt, blindness;  // a factor and an addend for the size of the correction
};

template <int kPass>
class Neighbours {
 public:
  explicit Neighbours(const int32_t* at) : at_(at) {}

  // The samples themselves too.
  WVC_INLINE bool are_all_present() const {
    Ints all = load(at_);
    WVC_UNROLLED for (int pair = 0; pair < kPairs; ++pair) all |= sum(pair);
    return is_zero(Words(all >> 31));
  }

  // What the pass's next row meets for the first time: its own samples, and the lowest ones of earlier
  // passes.
  WVC_INLINE void prefetch(int part) const {
    constexpr Offset kAhead[kPasses][4] = {
        {{2, 0}, {5, 1}}, {{2, 0}, {3, 0}, {4, 1}}, {{2, 0}, {2, 1}, {3, 1}, {5, 0}}};
    WVC_UNROLLED for (int i = 0; i < kPass + 2; ++i) {
      prefetch_row(at_, 1, distance(kAhead[kPass][i].y, kAhead[kPass][i].x) + part);
    }
  }

  // Where all are present.
  WVC_INLINE Surroundings look(Floats step) const {
    Surroundings around;
    around.lacks_some = false;
    around.terms[kSlope] = around.doubt = around.blindness = Floats{};
    around.base = sum(0) + sum(1);
    around.terms[0] = to_floats(sum(0) - sum(1));
    add_slant(around, rise(0), rise(1), magnitude(around.terms[0]), step);
    WVC_UNROLLED for (int pair = 2; pair < kPairs; ++pair) {
      around.terms[pair] = to_floats(sum(pair) - (around.base >> 1));
    }
    return around;
  }

  // A pair with an absent neighbour says nothing, unless both of the nearest are like that.
  WVC_INLINE Surroundings look_with_care(Floats step, Ints span) const {
    Surroundings around;
    around.lacks_some = true;
    around.terms[kSlope] = around.blindness = Floats{};
    const Ints broken[2] = {sum(0) >> 31, sum(1) >> 31}, is_edge = broken[0] & broken[1];
    const Ints first = sum(0) < 0 ? 2 * higher(0) : sum(0), second = sum(1) < 0 ? 2 * higher(1) : sum(1);
    around.base = twice_the_mean(sum(0), sum(1));
    if (!is_zero(Words(is_edge & ~(load(at_) >> 31))))
      look_over_edge(around, is_edge, twice_the_mean(first, second), span);

    around.terms[0] = drop(broken[0] | broken[1], to_floats(first - second));
    WVC_UNROLLED for (int pair = 2; pair < kPairs; ++pair) {
      around.terms[pair] = drop(sum(pair) >> 31, to_floats(sum(pair) - (around.base >> 1)));
    }
    around.doubt = to_floats(1 - 2 * (broken[0] + broken[1]));
    add_slant(around, drop(broken[0], rise(0)), drop(broken[1], rise(1)),
              drop((first | second) >> 31, magnitude(to_floats(first - second))), step);
    return around;
  }

  // What the corrections of earlier passes and of the row above say of the next, in sixteenths of a step.
  WVC_INLINE Floats corrections_nearby() const {
    Floats pairs[kPairs];
    WVC_UNROLLED for (int pair = 0; pair < kPairs; ++pair) {
      pairs[pair] = Floats(after(pair, kToMagnitudes)) + Floats(before(pair, kToMagnitudes));
    }
    const int32_t* row_above = at_ + kToMagnitudes - 2 * kRowSize;
    const Floats above = Floats(load(row_above)),
                 beside = Floats(load(row_above - 1)) + Floats(load(row_above + 1));
    const Floats near = (pairs[0] + pairs[1]) + (beside + (above + above));
    const Floats far = (pairs[2] + pairs[3]) + (pairs[4] + pairs[5]);
    return near * 1.125f + far * 0.375f;
  }

 private:
  static constexpr int distance(int y, int x) {
    constexpr int kColumn = kFirstSamples[kPass].x;
    return distance_to(y, kColumn + x) - distance_to(0, kColumn);
  }
  WVC_INLINE Ints neighbour(int y, int x, int part) const { return load(at_ + distance(y, x) + part); }
  WVC_INLINE Ints after(int pair, int part = 0) const {
    return neighbour(kNeighbours[kPass][pair].y, kNeighbours[kPass][pair].x, part);
  }
  WVC_INLINE Ints before(int pair, int part = 0) const {
    return neighbour(-kNeighbours[kPass][pair].y, -kNeighbours[kPass][pair].x, part);
  }
  WVC_INLINE Ints sum(int pair) const { return after(pair) + before(pair); }
  WVC_INLINE Ints higher(int pair) const { return greater(after(pair), before(pair)); }
  WVC_INLINE Floats rise(int pair) const { return magnitude(to_floats(after(pair) - before(pair))); }

  // Of those that are not negative; negative if both are.
  WVC_INLINE static Ints twice_the_mean(Ints a, Ints b) {
    return greater(a, b) + ((a | b) < 0 ? greater(a, b) : lesser(a, b));
  }

  // Leans towards the pair that runs along an edge rather than across it.
  WVC_INLINE static void add_slant(Surroundings& around, Floats first, Floats second, Floats twist,
                                   Floats step) {
    const Floats rises = first + second;
    around.terms[kSlant] = (first - second) / (rises + step) * around.terms[0];
    around.unevenness = rises + twist;
  }

  WVC_INLINE void look_over_edge(Surroundings& around, Ints is_edge, Ints edge_base, Ints span) const {
    const Ints is_blind = edge_base < 0;
    Ints highest = Ints{} + kAbsent;
    WVC_UNROLLED for (int pair = 2; pair < kPairs; ++pair) highest = greater(highest, higher(pair));
    edge_base = is_blind ? 4 * (highest < 0 ? span >> 1 : highest) : edge_base;
    around.base = around.base < 0 ? edge_base : around.base;
    around.blindness = keep(is_blind, Floats{} + 512);
    WVC_UNROLLED for (int pair = 2; pair < kPairs; ++pair) {
      const Ints is_single = is_edge & (after(pair) ^ before(pair)) >> 31;
      around.terms[kSlope] += keep(is_single, to_floats(higher(pair) - (around.base >> 2)));
    }
  }

  const int32_t* at_;
};

}  // namespace wvc::WVC_PATH::bounded
