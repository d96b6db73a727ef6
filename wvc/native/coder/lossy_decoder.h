// Lossy tiles, decoded: whole quantiser steps, then the shares, the rotation and the step sizes.
#pragma once

#include "colour_axes.h"
#include "residual_decoder.h"

namespace wvc::WVC_PATH {

constexpr int kMaxCoarseness = 255;  // a tile's step is the level's times 2^(coarseness / 4)

inline float step_factor(int coarseness) {
  return std::ldexp(static_cast<float>(power_of_two(4 * (coarseness & 3))), (coarseness >> 2) - 12);
}

template <int kRun>
class LossyTileDecoder {
 public:
  LossyTileDecoder(const Model& model, TileBytes bytes, const Tile<float>& tile, Workspace& workspace)
      : model_(model),
        tile_(tile),
        coder_(model, bytes, workspace),
        around_(tile, kRun, workspace),
        shares_(tile),
        plane_size_(around_.stride * tile.height()),
        steps_(workspace.planes.reserve<int16_t>(tile.components * plane_size_)),
        line_stride_(round_up(tile.width(), kCell)),
        lines_(workspace.staging.zeroed<float>(tile.components * line_stride_)) {}

  // `matrices` lead from steps to coefficients: for HL and LH, and for HH.
  void decode(const Matrix* matrices) {
    const float factor = step_factor(coder_.plain.parameter(kMaxCoarseness));
    std::vector<Turn> turns = turns_of(tile_.components);
    for (Turn& turn : turns) turn.tangent = coder_.plain.parameter(kTurnUnit, kTurnOrder);
    for (int c = 1; c < tile_.components; ++c) shares_.read(coder_.plain, c);

    for (int band = 0; band < 3; ++band) {
      if (!tile_.area(band)) continue;
      Matrix matrix = matrices[band == kHH];
      for (int c = 0; c < tile_.components; ++c) {
        for (const Turn& turn : turns) turn.apply(matrix[c][turn.first], matrix[c][turn.second]);
        for (float& entry : matrix[c]) entry *= factor;
        decode_plane(band, c);
      }
      for (int y = 0; y < tile_.heights[band]; ++y) reconstruct_row(matrix, band, y);
    }
    coder_.finish();
  }

 private:
  void decode_plane(int band, int component) {
    const int level = static_cast<int>(coder_.plain.bits(5));
    if (!level) return;
    PlaneContext<kRun, true> context(model_, around_, coder_.shift, band, component, tile_.widths[band],
                                     tile_.heights[band]);
    context.set_level(level);
    context.set_weights(context.usual_weights());
    int16_t* steps = steps_ + component * plane_size_;
    coder_.start_plane(tile_.area(band));
    for (int y = 0; y < context.height; ++y) {
      if (coder_.skip_row(context, y)) continue;
      context.for_each_run(y, [&](Run<kRun>& run) {
        coder_.decode(context, run, steps + run.offset);
        context.keep_values(run, steps + run.offset);
      });
    }
    coder_.end_plane();
  }

  void reconstruct_row(const Matrix& matrix, int band, int y) {
    const int width = tile_.widths[band];
    const auto busy = [&](int c) { return around_.busy(band * tile_.components + c)[y]; };
    bool any = false;
    for (int c = 0; c < tile_.components; ++c) any |= busy(c);
    if (!any) {
      for (int c = 0; c < tile_.components; ++c) std::fill_n(tile_.row(band, c, y), width, 0.0f);
      return;
    }
    for (int c = 0; c < tile_.components; ++c) {
      float* line = lines_ + c * line_stride_;
      const int16_t* steps = steps_ + c * plane_size_ + around_.offset(y, 0);
      busy(c) ? interleave(steps, steps + around_.half, width, line) : std::fill(line, line + width, 0.0f);
      if (c && busy(0)) shares_.add_to_row(c, y, width, 1, lines_, line);
    }
    for (int c = 0; c < tile_.components; ++c) {
      mix_row(matrix[c], lines_, line_stride_, tile_.components, width, tile_.row(band, c, y));
    }
  }

  const Model& model_;
  const Tile<float>& tile_;
  ResidualDecoder coder_;
  Neighbourhood around_;
  Shares shares_;
  int64_t plane_size_;
  int16_t* steps_;
  int64_t line_stride_;
  float* lines_;
};

}  // namespace wvc::WVC_PATH
