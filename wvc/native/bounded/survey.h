// The encoder's choices for one component: which samples are exceptions, and the grid for the others.
#pragma once

#include "exceptions.h"
#include "grid.h"

namespace wvc::WVC_PATH::bounded {

// The binary logarithm, with straight lines between the powers of two; the same on every machine.
inline double rough_log(double value) {
  int exponent;
  const double fraction = std::frexp(value, &exponent);
  return exponent - 2 + 2 * fraction;
}

class Survey {
 public:
  // `plane` holds the component's keys, row by row. The mask is set.
  Survey(const BoundedTile& tile, const int64_t* plane, double bound, std::optional<uint64_t> hole,
         Mask& mask)
      : keys_(tile.type),
        height_(tile.height),
        width_(tile.width),
        plane_(plane),
        bound_(keys_.kind == Keys::kFloat ? bound : std::floor(bound)),
        half_step_(keys_.kind == Keys::kFloat ? bound_ : bound_ + 0.5),
        mask_(mask) {
    if (hole && keys_.is_finite(keys_.key(*hole))) {
      const int64_t key = keys_.key(*hole);
      plateaus_.push_back(key);
      if (keys_.kind == Keys::kFloat && Keys::magnitude(key) == 0)
        plateaus_.push_back(~key);  // the other zero
    }
    find_plateaus();
    Range range = mark_exceptions(keys_.finite());
    if (exceptions < tile.pixels()) grid = grid_for(range);
    if (wasted_bits(grid) > 0.1) try_without_outliers();
  }

  Grid grid;
  int64_t exceptions = 0;

 private:
  using Range = Keys::Range;
  static constexpr int kRowPitch = 8;
  static constexpr size_t kMostPlateaus = 3;

  const int64_t* row(int y) const { return plane_ + int64_t{y} * width_; }

  // Calls `visit(at)` for every so many samples of some rows, with four columns on each side.
  template <class Visit>
  WVC_INLINE void glance(int column_pitch, Visit visit) const {
    for (int y = std::min(height_, kRowPitch) / 2; y < height_; y += kRowPitch)
      for (const int64_t *at = row(y) + std::min(4, width_), *end = row(y + 1); end - at > 4;
           at += column_pitch) {
        visit(at);
        if (end - at < column_pitch) break;
      }
  }

  // About what a sample costs that is predicted by its neighbour.
  double jump_bits(int64_t from, int64_t to) const {
    if (!keys_.is_finite(from) || !keys_.is_finite(to)) return 0;
    const double steps = std::abs(keys_.number(from) / 2 - keys_.number(to) / 2) / half_step_;
    return rough_log(1 + std::min(steps, 1e9));
  }

  // Fill values are the lowest, the highest, or the commonest among samples that repeat.
  void find_plateaus() {
    Range range = {INT64_MAX, INT64_MIN};
    int64_t commonest = 0, lead = 0;
    glance(3, [&](const int64_t* at) {
      if (!keys_.is_finite(*at)) return;
      range = {std::min(range.low, *at), std::max(range.high, *at)};
      if (at[0] != at[2] || at[0] != at[4]) return;
      if (lead == 0) commonest = *at;
      lead += *at == commonest ? 1 : -1;
    });
    if (range.low >= range.high) return;
    double usual_bits = 0, count = 1;
    glance(61, [&](const int64_t* at) {
      if (at[0] != at[1]) usual_bits += jump_bits(at[0], at[1]), ++count;
    });
    for (const int64_t key : {range.low, range.high, lead ? commonest : range.low}) {
      if (plateaus_.size() == kMostPlateaus) break;
      if (!is_plateau(key) && bits_saved_by_masking(key, usual_bits / count) > 8) plateaus_.push_back(key);
    }
  }

  bool is_plateau(int64_t key) const { return std::count(plateaus_.begin(), plateaus_.end(), key); }

  // An outline costs about three bits for each crossing, and spares the samples around it a jump.
  double bits_saved_by_masking(int64_t key, double usual_bits) const {
    double saved = 0;
    glance(1, [&](const int64_t* at) {
      if ((at[0] == key) == (at[1] == key)) return;
      const int inwards = at[1] == key ? 1 : -1;
      const int64_t* edge = at + (inwards > 0);
      const double jump = jump_bits(at[0], at[1]);
      const bool is_wide = edge[inwards] == key && edge[2 * inwards] == key && edge[3 * inwards] == key;
      const double excess = std::max(jump - usual_bits, 0.0);
      saved += (is_wide ? 5 * std::min(jump, 2 + excess) : 3 * excess) - 3;
    });
    return saved;
  }

  // Plateaus and all outside `allowed`. Returns the range of the rest.
  Range mark_exceptions(Range allowed) {
    int64_t skipped[kMostPlateaus], low = INT64_MAX, high = INT64_MIN, count = 0;
    const bool has_plateaus = !plateaus_.empty();
    for (size_t i = 0; i < kMostPlateaus; ++i)
      skipped[i] = has_plateaus ? plateaus_[i % plateaus_.size()] : 0;
    mask_.clear();
    if (!has_plateaus) {
      for (const int64_t *at = row(0), *end = row(height_); at < end; ++at)
        low = std::min(low, *at), high = std::max(high, *at);
      exceptions = 0;
      if (allowed.low <= low && high <= allowed.high) return {low, high};
      low = INT64_MAX, high = INT64_MIN;
    }
    for (int y = 0; y < height_; ++y) {
      const int64_t* keys = row(y);
      uint8_t* __restrict marks = mask_.row(y);
      for (int x = 0, width = width_; x < width; ++x) {
        const int64_t key = keys[x];
        const bool is_skipped = (key == skipped[0]) | (key == skipped[1]) | (key == skipped[2]);
        marks[x] = (key < allowed.low) | (key > allowed.high) | (has_plateaus & is_skipped);
      }
      for (int x = 0, end = 0; x < width_; count += (x = mask_.find(marks, end, 0)) - end) {
        for (end = mask_.find(marks, x, 1); x < end; ++x)
          low = std::min(low, keys[x]), high = std::max(high, keys[x]);
      }
    }
    exceptions = count;
    return {low, high};
  }

  // The bound in units, rounded down, where rounding to the unit has taken half of one or not.
  int32_t tolerance(int shift, bool is_exact) const {
    const double halves = std::ldexp(bound_, 1 - shift - keys_.least_exponent);
    return (static_cast<int32_t>(std::min<double>(halves, (2 << kToleranceBits) - 1)) - !is_exact) >> 1;
  }

  Grid grid_at(int shift, bool is_exact, Range range) const {
    Grid found{shift, keys_.code(range.low, shift)};
    const uint64_t span = static_cast<uint64_t>(keys_.code(range.high, shift)) - found.origin;
    const bool is_even =
        keys_.kind != Keys::kFloat || std::max(keys_.binade(range.low), keys_.binade(range.high)) <= shift;
    found.raw_bits = std::max(bit_length(span) - kValueBits, 0);
    found.span = static_cast<int32_t>(span >> found.raw_bits);
    found.tolerance = is_even && !found.raw_bits ? tolerance(shift, is_exact) : 0;
    if (found.span <= 2 * found.tolerance) found.origin += std::exchange(found.span, 0) / 2;
    return found;
  }

  // For each sample, against steps of twice the bound and no raw bits.
  double wasted_bits(const Grid& candidate) const {
    if (candidate.span == 0) return 0;
    const double half_step_log =
        rough_log(candidate.tolerance + 0.5) + candidate.shift + keys_.least_exponent;
    return rough_log(half_step_) - half_step_log + candidate.raw_bits;
  }

  // The unit is a small part of the bound if the range allows it, and at most twice the bound.
  Grid grid_for(Range range) const {
    const int coarsest = bound_ ? std::ilogb(bound_) + 1 - keys_.least_exponent : 0;
    const int last = std::clamp(coarsest, 0, keys_.top_shift());
    int shift = std::clamp(coarsest - kToleranceBits, 0, last);
    Grid best = grid_at(shift, shift == 0, range);
    while (best.tolerance == 0 && best.span && shift < last) best = grid_at(++shift, false, range);
    if (keys_.kind != Keys::kFloat || best.span == 0) return best;

    // Floats that are whole multiples of some unit lose nothing by it.
    const int common = common_shift(coarsest - 5);
    const Grid exact = common < 0 ? best : grid_at(common, true, range);
    return wasted_bits(exact) < wasted_bits(best) ? exact : best;
  }

  // Of the largest unit that divides all samples; -1 if it is below `least`.
  int common_shift(int least) const {
    int shift = keys_.top_shift();
    for (int y = 0; y < height_; ++y) {
      for (int x = 0; x < width_; ++x) {
        const int64_t key = row(y)[x];
        if (Keys::magnitude(key) == 0 || mask_.row(y)[x]) continue;
        shift = std::min(shift, keys_.binade(key) + static_cast<int>(lowest_bit(keys_.significand(key))));
        if (shift < least) return -1;
      }
    }
    return shift;
  }

  // A few samples far from the rest would force a coarse unit or raw bits on all.
  void try_without_outliers() {
    std::vector<int64_t> some;
    const int64_t pixels = int64_t{height_} * width_;
    for (int64_t i = 0; i < pixels; i += pixels / 500 | 1)
      if (!mask_.row(static_cast<int>(i / width_))[i % width_]) some.push_back(plane_[i]);
    if (some.empty()) return;
    std::sort(some.begin(), some.end());
    const Range bulk = {some[some.size() / 64], some[some.size() - 1 - some.size() / 64]};
    const double margin = 64 * (keys_.number(bulk.high) - keys_.number(bulk.low) + half_step_);
    const Range finite = keys_.finite();
    const Range allowed = {farthest(bulk.low, finite.low, margin), farthest(bulk.high, finite.high, margin)};

    const int64_t before = exceptions;
    const Grid narrow = grid_for(mark_exceptions(allowed));
    const double saved = (wasted_bits(grid) - wasted_bits(narrow)) * static_cast<double>(pixels - exceptions);
    if (saved > static_cast<double>((exceptions - before) * (keys_.bits + 8))) {
      grid = narrow;
    } else if (exceptions != before) {
      mark_exceptions(finite);
    }
  }

  // The key nearest to `limit` whose sample is within `margin` of that of `key`, about.
  int64_t farthest(int64_t key, int64_t limit, double margin) const {
    const double start = keys_.number(key);
    for (int round = 0; round < 64; ++round) {
      const int64_t middle = (key >> 1) + (limit >> 1) + (key & limit & 1);
      (std::abs(keys_.number(middle) - start) <= margin ? key : limit) = middle;
    }
    return key;
  }

  const Keys keys_;
  const int height_, width_;
  const int64_t* plane_;
  const double bound_, half_step_;
  Mask& mask_;
  std::vector<int64_t> plateaus_;
};

}  // namespace wvc::WVC_PATH::bounded
