// Lossy tiles, encoded. Each coefficient is rounded with its real context in view, towards zero
// where the bits saved are worth more than the error added.
#pragma once

#include "colour_fit.h"
#include "lossy_decoder.h"
#include "residual_encoder.h"

namespace wvc::WVC_PATH {

template <int kRun>
class LossyTileEncoder {
  using Context = PlaneContext<kRun, true>;

 public:
  // The tile's coefficients are used up.
  LossyTileEncoder(const Stage& stage, const Tile<float>& tile, Workspace& workspace)
      : model_(*stage.lossy_model),
        rounding_(stage.rounding),
        tile_(tile),
        workspace_(workspace),
        around_(tile, kRun, workspace),
        shares_(tile),
        line_stride_(round_up(tile.width(), kCell)),
        plane_size_(around_.stride * (tile.height() + 1) + 16),
        nearest_(workspace.planes.reserve<int16_t>(3 * plane_size_) + 16),
        strengths_(nearest_ + plane_size_),
        first_steps_(strengths_ + plane_size_),
        promising_(tile.height()) {}

  // `matrices` lead from coefficients to steps: for HL and LH, and for HH.
  Bytes encode(const Matrix* matrices) {
    const std::vector<Turn> turns = fit_turns(tile_, matrices, workspace_);
    lines_ = workspace_.staging.reserve<float>((tile_.components + 1) * line_stride_);
    const Survey survey = turn_into_steps(matrices, turns);
    if (!(survey.peak * 256 >= static_cast<float>(rounding_.lowest))) return {};
    // Steps are kept in 16 bits, with room for the shares.
    while (survey.peak / step_factor(coarseness_) > 6000 && coarseness_ < kMaxCoarseness) ++coarseness_;
    shift_ = shift_of_mean(std::min(survey.mean / step_factor(coarseness_), 6000.0));

    ResidualEncoder<kRun> coder(model_, tile_, shift_, workspace_);
    coder.plain.signed_number(coarseness_);
    for (const Turn& turn : turns) coder.plain.signed_number(turn.tangent, kTurnOrder);
    for (int c = 1; c < tile_.components; ++c) shares_.write(coder.plain, c);
    for (int band = 0; band < 3; ++band) {
      for (int c = 0; c < tile_.components && tile_.area(band); ++c) encode_plane(coder, band, c);
    }
    return coder.nonzero_count() ? coder.finish(kNonzerosPerLane) : Bytes{};
  }

 private:
  static constexpr int kNonzerosPerLane = 640;

  struct Survey {
    float peak = 0;
    double mean = 0;  // of the first component's busiest band
  };

  // Rewrites the tile in units of steps along its own axes, and fits the shares.
  Survey turn_into_steps(const Matrix* matrices, const std::vector<Turn>& turns) {
    const int count = tile_.components;
    ShareFit fit(shares_, count);
    Survey survey;
    Ints peaks{};
    for (int band = 0; band < 3; ++band) {
      if (!tile_.area(band)) continue;
      const int width = tile_.widths[band];
      Matrix matrix = matrices[band == kHH];
      for (const Turn& turn : turns) {
        for (int k = 0; k < count; ++k) turn.apply(matrix[turn.first][k], matrix[turn.second][k]);
      }
      std::fill_n(lines_, count * line_stride_, 0.0f);
      LaneSum energy;
      for (int y = 0; y < tile_.heights[band]; ++y) {
        for (int c = 0; c < count; ++c) {
          mix_row(matrix[c], tile_.row(band, 0, y), tile_.plane_stride, count, width,
                  lines_ + c * line_stride_);
        }
        for (int c = 0; c < count; ++c) {
          const float* line = lines_ + c * line_stride_;
          Ints peak{};  // the bits of magnitudes order as the magnitudes do
          for (int x = 0; x < width; x += kLanes / 2) peak = greater(peak, load<Ints>(line + x) & 0x7fffffff);
          peaks = greater(peaks, peak);
          std::copy_n(line, width, tile_.row(band, c, y));
        }
        if (count > 1) fit.add_row(y, width, lines_, line_stride_);
        energy.add_products(lines_, lines_, static_cast<int>(line_stride_));
      }
      survey.mean =
          std::max(survey.mean, 0.5 * std::sqrt(energy.total() / static_cast<double>(tile_.area(band))));
    }
    for (int lane = 0; lane < kLanes / 2; ++lane) survey.peak = std::max(survey.peak, Floats(peaks)[lane]);
    fit.choose(rounding_.bit_cost / 256.0);
    return survey;
  }

  // Fills `nearest_` and `strengths_`, and returns the sum of the magnitudes that are likely to be kept.
  int64_t round_plane(int band, int component) {
    const int width = tile_.widths[band], height = tile_.heights[band];
    const float scale = 256 / step_factor(coarseness_);
    const int first_plane = band * tile_.components;
    float *line = lines_, *first = lines_ + line_stride_;
    std::fill_n(lines_, 2 * line_stride_, 0.0f);
    std::fill_n(nearest_ - 16, plane_size_, 0);
    int64_t sum = 0;
    for (int y = 0; y < height; ++y) {
      const float* row = tile_.row(band, component, y);
      for (int x = 0; x < width; ++x) line[x] = row[x] * scale;
      if (component && around_.levels[first_plane] && around_.busy(first_plane)[y]) {
        const int16_t* steps = first_steps_ + around_.offset(y, 0);
        interleave(steps, steps + around_.half, width, first);
        shares_.add_to_row(component, y, width, -256, first, line);
      }
      sum += round_row(line, y);
    }
    return sum;
  }

  // `line` is in 1/256 of a step, and zero beyond the plane.
  int round_row(const float* line, int y) {
    constexpr int kInts = kLanes / 2;
    const int64_t origin = around_.offset(y, 0);
    Ints sums{};
    Shorts any{};
    for (int x = 0; x < line_stride_; x += 2 * kLanes) {
      Shorts nearest[2], strengths[2];
      for (int part = 0; part < 2; ++part) {
        Ints rounded[2], strength[2];
        for (int k = 0; k < 2; ++k) {
          const Ints value = __builtin_convertvector(load<Floats>(line + x + (2 * part + k) * kInts), Ints);
          const Ints size = Ints(absolute(value));
          rounded[k] = greater((size + (128 - rounding_.bias)) >> 8, Ints{} + 1) & (size >= rounding_.lowest);
          sums += rounded[k] & (size > 180);
          strength[k] = value;
        }
        nearest[part] = narrow_saturated(rounded[0], rounded[1]);
        strengths[part] = narrow_saturated(strength[0], strength[1]);
        any |= nearest[part];
      }
      for (int phase = 0; phase < 2; ++phase) {
        store(nearest_ + origin + phase * around_.half + x / 2, every_other(nearest[0], nearest[1], phase));
        store(strengths_ + origin + phase * around_.half + x / 2,
              every_other(strengths[0], strengths[1], phase));
      }
    }
    promising_[y] = !is_zero(Words(any));
    int sum = 0;
    for (int lane = 0; lane < kInts; ++lane) sum += sums[lane];
    return sum;
  }

  WVC_INLINE void quantise(const Run<kRun>& run, int16_t* steps) const {
    const int16_t* here = nearest_ + run.offset;
    const int64_t left = around_.offset(0, run.phase - 1) - around_.offset(0, run.phase),
                  below = around_.stride;
    for (int i = 0; i < kRun; i += kLanes) {
      const auto significant = [&](int64_t offset) { return lesser(load(here + i + offset), splat(2)); };
      Shorts company = significant(below) * 2 + significant(below + left) + significant(below + left + 1);
      if (!run.phase) company += (significant(left) + significant(left + 1)) * 2;
      const Shorts strength = load(strengths_ + run.offset + i), sign = strength >> 15;

      Shorts threshold = splat(rounding_.highest) - lesser(company, splat(4)) * splat(rounding_.company);
      if (run.active) {
        const Shorts grades = greater(load(run.grades + i), Shorts{});
        const Shorts lean = negate_where(sign ^ load(run.flips + i), load(run.leans + i));
        threshold -= (grades * splat(rounding_.slope) >> 2) + lean * splat(rounding_.lean);
      }
      const Shorts kept = absolute(strength) >= Words(greater(threshold, Shorts{}));
      store(steps + i, negate_where(sign, load(here + i) & kept));
    }
  }

  void encode_plane(ResidualEncoder<kRun>& coder, int band, int component) {
    const int64_t likely = round_plane(band, component), before = coder.nonzero_count();
    if (!likely) return coder.plain.bits(0, 5);
    Context context(model_, around_, shift_, band, component, tile_.widths[band], tile_.heights[band]);
    context.set_level(level_of_mean(static_cast<double>(likely), tile_.area(band), shift_));
    context.set_weights(context.usual_weights());

    coder.start_plane(context, {});
    for (int y = 0; y < context.height; ++y) {
      if (!promising_[y] && context.is_calm(y)) {
        coder.skip_row(context.width);
        continue;
      }
      context.for_each_run(y, [&](Run<kRun>& run) {
        alignas(32) int16_t others[kRun];
        int16_t* steps = component ? others : first_steps_ + run.offset;
        context.estimate(run);
        quantise(run, steps);
        coder.encode(context, run, steps);
        context.keep_values(run, steps);
      });
    }
    if (coder.nonzero_count() == before) {
      coder.drop_plane();
      around_.levels[context.plane] = 0;
    }
    coder.plain.bits(around_.levels[context.plane], 5);
    if (around_.levels[context.plane]) coder.end_plane();
  }

  const Model& model_;
  const Rounding rounding_;
  const Tile<float>& tile_;
  Workspace& workspace_;
  Neighbourhood around_;
  Shares shares_;
  int64_t line_stride_, plane_size_;
  float* lines_ = nullptr;
  int16_t* nearest_;                // the magnitude that each sample gets unless it is dropped
  int16_t* strengths_;              // each sample in 1/256 of a step
  int16_t* first_steps_;            // the first component as the decoder will have it
  std::vector<uint8_t> promising_;  // rows with a sample that may be kept
  int coarseness_ = 0, shift_ = 0;
};

}  // namespace wvc::WVC_PATH
