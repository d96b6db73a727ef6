// Lossy tiles, encoded. Each coefficient is rounded with its real context in view, towards zero
// where the bits saved are worth more than the error added.
#pragma once

#include "colour_fit.h"
#include "lossy_decoder.h"
#include "residual_encoder.h"

namespace wvc::WVC_PATH {

template <int kRun, class T>
class LossyTileEncoder {
  using Context = PlaneContext<kRun, true>;

 public:
  LossyTileEncoder(const Model& model, bool revised, const Rounding& rounding, const Tile<T>& tile,
                   Workspace& workspace)
      : model_(model),
        revised_(revised),
        rounding_(rounding),
        tile_(tile),
        workspace_(workspace),
        around_(tile, kRun, workspace),
        shares_(tile),
        line_stride_(round_up(tile.width(), kCell)),
        plane_size_(around_.stride * (tile.height() + 1) + 16),
        nearest_(workspace.planes.reserve<int16_t>(3 * plane_size_) + 16),
        strengths_(nearest_ + plane_size_),
        first_steps_(strengths_ + plane_size_),
        targets_(
            workspace.staging.reserve<float>(int64_t{3} * tile.components * tile.height() * line_stride_)),
        strong_cells_(workspace.strong_cells.zeroed<uint8_t>(int64_t{3} * tile.height() * shares_.across)),
        promising_(tile.height()) {}

  // `matrices` lead from coefficients to steps: for HL and LH, and for HH.
  Bytes encode(const Matrix* matrices) {
    const std::vector<Turn> turns = fit_turns(tile_, matrices, workspace_);
    ShareFit fit(shares_, tile_.components);
    float peak = 0;
    for (int band = 0; band < 3; ++band)
      peak = std::max(peak, turn_into_steps(band, matrices[band == kHH], turns, fit));
    if (peak == 0) return {};
    fit.choose(rounding_.bit_cost / 256.0);
    // Steps are kept in 16 bits, with room for the shares.
    const float most_steps = tile_.components > 1 ? 6000 : 32000;
    while (peak / step_factor(coarseness_) > most_steps && coarseness_ < kMaxCoarseness) ++coarseness_;
    fine_steps_ = 256 / step_factor(coarseness_);

    ResidualEncoder<kRun> coder(model_, revised_, tile_, workspace_);
    coder.plain.signed_number(coarseness_);
    for (const Turn& turn : turns) coder.plain.signed_number(turn.tangent, kTurnOrder);
    for (int c = 1; c < tile_.components; ++c) shares_.write(coder.plain, c);
    for (int band = 0; band < 3; ++band) {
      for (int c = 0; c < tile_.components && tile_.area(band); ++c) encode_plane(coder, band, c);
    }
    return coder.nonzero_count() ? coder.finish() : Bytes{};
  }

 private:
  float* target_row(int band, int component, int y) const {
    return targets_ + ((int64_t{band} * tile_.height() + y) * tile_.components + component) * line_stride_;
  }

  // For each cell of a row, a bit for each component that has a sample there which may be kept.
  uint8_t* strong_cells(int band, int y) const {
    return strong_cells_ + (band * tile_.height() + y) * shares_.across;
  }

  // Expresses a band in steps along the tile's own axes, and returns its largest magnitude if any may be
  // kept.
  float turn_into_steps(int band, Matrix matrix, const std::vector<Turn>& turns, ShareFit& fit) {
    const int count = tile_.components, width = tile_.widths[band];
    for (const Turn& turn : turns) {
      for (int k = 0; k < count; ++k) turn.apply(matrix[turn.first][k], matrix[turn.second][k]);
    }
    for (auto& row : matrix) {
      for (float& entry : row) entry *= 1 + static_cast<float>(rounding_.boost) / 256;
    }
    const FloatLines lines(workspace_.lines, count, tile_.width());
    Mix mixes[kMaxComponents];
    for (int c = 0; c < count; ++c) mixes[c] = lines.mix(matrix[c]);
    const float lowest = static_cast<float>(rounding_.lowest) / 256;
    const T negligible = negligible_size(matrix, lowest);
    const int64_t line_stride = line_stride_;
    Floats peaks{};
    for (int y = 0; y < tile_.heights[band]; ++y) {
      if (!exceeds(band, y, negligible)) continue;
      for (int c = 0; c < count; ++c) lines.set(c, tile_.row(band, c, y), width);
      float* targets = target_row(band, 0, y);
      uint8_t* strong_in_row = strong_cells(band, y);
      const int first_cell = shares_.cell(y, 0);
      for (int x = 0; x < width; x += kCell) {
        Floats steps[Mix::kVectors], significant[Mix::kVectors];
        uint32_t strong = 0;
        for (int c = 0; c < count; ++c) {
          mixes[c].sum(x, steps);
          Floats peak{};
          float* target = targets + c * line_stride + x;
          WVC_UNROLLED for (int v = 0; v < Mix::kVectors; ++v) {
            const Floats size = Floats(Ints(steps[v]) & 0x7fffffff);
            peak = greater(peak, size);
            store(target + v * kCount<float>, steps[v]);
            if (!c) significant[v] = Floats(Ints(steps[v]) & (size > 0.7f));
          }
          peaks = greater(peaks, peak);
          strong |= uint32_t{!is_zero(Words(peak >= lowest))} << c;
          if (strong & 1) fit.add(first_cell + x / kCell, c, significant, steps);
        }
        strong_in_row[x / kCell] = static_cast<uint8_t>(strong);
        strong_planes_[band] |= strong;
      }
    }
    float peak = 0;
    for (int lane = 0; lane < kCount<float>; ++lane) peak = std::max(peak, peaks[lane]);
    return peak >= lowest ? peak : 0;
  }

  // Coefficients up to this size cannot add up to `lowest` along any axis.
  T negligible_size(const Matrix& matrix, float lowest) const {
    float gain = 0;
    for (int c = 0; c < tile_.components; ++c) {
      float sum = 0;
      for (int k = 0; k < tile_.components; ++k) sum += std::abs(matrix[c][k]);
      gain = std::max(gain, sum);
    }
    return static_cast<T>(std::min(lowest / gain, 32767.0f));
  }

  WVC_INLINE bool exceeds(int band, int y, T limit) const {
    Wrapping<T> highest{};
    for (int c = 0; c < tile_.components; ++c) {
      const T* row = tile_.row(band, c, y);
      prefetch_row(row, tile_.widths[band], 2 * tile_.row_stride);
      cover<kCount<T>>(
          tile_.widths[band], [&](int64_t x) { highest = greater(highest, absolute(load(row + x))); },
          [&](int64_t x) { highest = greater(highest, absolute(Vector<T>{} + row[x])); });
    }
    return !is_zero(Words(highest > Wrapping<T>(Vector<T>{} + limit)));
  }

  // Fills `nearest_` and `strengths_`, and returns the sum of the magnitudes that are likely to be kept.
  int64_t round_plane(int band, int component) {
    const int first_plane = band * tile_.components;
    const bool takes_share = component && around_.loudness[first_plane] && shares_.any(component);
    if (!(strong_planes_[band] >> component & 1) && !takes_share) return 0;
    std::fill_n(nearest_ - 16, plane_size_, 0);
    int64_t sum = 0;
    for (int y = 0; y < tile_.heights[band]; ++y) {
      const bool has_first = takes_share && around_.busy(first_plane)[y];
      const uint8_t* strong = strong_cells(band, y);
      const float* targets = target_row(band, component, y);
      prefetch_row(targets, line_stride_, tile_.components * line_stride_);
      Ints sums{};
      promising_[y] = false;
      for (int cell = 0; cell < shares_.across; ++cell) {
        const float share =
            has_first && strong[cell] & 1 ? shares_.weight(component, shares_.cell(y, 0) + cell) : 0;
        if (!(strong[cell] >> component & 1) && share == 0) continue;
        promising_[y] |= round_cell(targets + cell * kCell, share, around_.offset(y, cell * kCell), sums);
      }
      for (int lane = 0; promising_[y] && lane < kCount<int32_t>; ++lane) sum += sums[lane];
    }
    return sum;
  }

  WVC_INLINE bool round_cell(const float* targets, float share, int64_t origin, Ints& sums) {
    const float scale = fine_steps_;
    Shorts any{};
    for (int start = 0; start < kCell / 2; start += kLanes) {
      Ints values[2][2];  // [phase][half of the vector], in 1/256 of a step
      WVC_UNROLLED for (int k = 0; k < 2; ++k) {
        const float* from = targets + 2 * start + k * kLanes;
        unzip(round_nearest(load(from) * scale), round_nearest(load(from + kLanes / 2) * scale), values[0][k],
              values[1][k]);
      }
      WVC_UNROLLED for (int phase = 0; phase < 2; ++phase) {
        const int64_t offset = origin + phase * around_.half + start;
        Ints rounded[2];
        WVC_UNROLLED for (int k = 0; k < 2; ++k) {
          if (share != 0)
            values[phase][k] -= widen(first_steps_ + offset + k * kLanes / 2) * static_cast<int>(256 * share);
          rounded[k] = (Ints(absolute(values[phase][k])) + (128 - rounding_.bias)) >> 8;
        }
        const Shorts strengths = greater(narrow_saturated(values[phase][0], values[phase][1]), splat(-32767));
        const Shorts sizes = Shorts(absolute(strengths));
        const Shorts nearest =
            greater(narrow_saturated(rounded[0], rounded[1]), splat(1)) & (sizes >= splat(rounding_.lowest));
        const Ints likely = Ints(nearest & (sizes > 180));
        sums += (likely & 0xffff) + (likely >> 16);
        any |= nearest;
        store(nearest_ + offset, nearest);
        store(strengths_ + offset, strengths);
      }
    }
    return !is_zero(Words(any));
  }

  WVC_INLINE void quantise(const Context& context, const Run<kRun>& run, int16_t* steps) const {
    const int16_t* here = nearest_ + run.offset();
    const int64_t left = around_.offset(0, run.shape->phase - 1) - around_.offset(0, run.shape->phase),
                  below = around_.stride;
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      const auto significant = [&](int64_t offset) { return lesser(load(here + i + offset), splat(2)); };
      Shorts company = significant(below) * 2 + significant(below + left) + significant(below + left + 1);
      if (!run.shape->phase) company += (significant(left) + significant(left + 1)) * 2;
      const Shorts strength = load(strengths_ + run.offset() + i), sign = strength >> 15;

      Shorts threshold = splat(rounding_.highest) - lesser(company, splat(4)) * splat(rounding_.company);
      if (run.active) {
        const Shorts grades = context.grades_of(load(run.heights + i));
        const Shorts lean = negate_where(sign ^ load(run.flips + i), load(run.leans + i));
        threshold -= (grades * splat(rounding_.slope) >> 1) + lean * splat(rounding_.lean);
      }
      const Shorts kept = Shorts(absolute(strength)) >= threshold;
      store(steps + i, negate_where(sign, load(here + i) & kept));
    }
  }

  void encode_plane(ResidualEncoder<kRun>& coder, int band, int component) {
    const int64_t likely = round_plane(band, component), before = coder.nonzero_count();
    if (!likely) return coder.write_loudness(0);
    Context context(model_, around_, 0, band, component, tile_.widths[band], tile_.heights[band]);
    context.set_loudness(
        loudness_of_mean(static_cast<double>(likely) / static_cast<double>(tile_.area(band))));
    context.set_weights(context.usual_weights());

    // A last run of one even column has no odd run to fill in the zeros beside it.
    if (!component && context.width % (2 * kRun) == 1)
      std::fill_n(first_steps_, around_.stride * context.height, 0);
    coder.start_plane(context, {});
    for (int y = 0; y < context.height; ++y) {
      if (!promising_[y] && context.is_calm(y)) {
        coder.skip(context.width);
        continue;
      }
      context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
        alignas(32) int16_t others[kRun];
        int16_t* steps = component ? others : first_steps_ + run.offset();
        context.estimate(run);
        if (promising_[y]) {
          quantise(context, run, steps);
        } else {
          clear_row(steps, kRun);
          if (!run.active) return coder.skip(run.shape->count);
        }
        coder.encode(context, run, steps);
        context.keep_values(run, steps);
      });
    }
    if (coder.nonzero_count() == before) {
      coder.drop_plane();
      around_.loudness[context.plane] = 0;
    }
    coder.write_loudness(around_.loudness[context.plane]);
    if (around_.loudness[context.plane]) coder.end_plane();
  }

  const Model& model_;
  const bool revised_;
  const Rounding rounding_;
  const Tile<T>& tile_;
  Workspace& workspace_;
  Neighbourhood around_;
  Shares shares_;
  int64_t line_stride_, plane_size_;
  int16_t* nearest_;      // the magnitude that each sample gets unless it is dropped
  int16_t* strengths_;    // each sample in 1/256 of a step
  int16_t* first_steps_;  // the first component as the decoder will have it
  float* targets_;        // every sample in steps
  uint8_t* strong_cells_;
  uint32_t strong_planes_[3] = {};  // the same bits for each whole band
  std::vector<uint8_t> promising_;  // rows with a sample that may be kept
  float fine_steps_ = 256;          // 1/256 of the tile's steps in one of the level's
  int coarseness_ = 0;
};

}  // namespace wvc::WVC_PATH
