// Lossy tiles, decoded: whole quantiser steps, then the shares, the rotation and the step sizes.
#pragma once

#include "colour_axes.h"
#include "residual_decoder.h"

namespace wvc::WVC_PATH {

constexpr int kMaxCoarseness = 127;  // a tile's step is the level's times 2^(coarseness / 4)

inline float step_factor(int coarseness) {
  return std::ldexp(static_cast<float>(power_of_two(4 * (coarseness & 3))), (coarseness >> 2) - 12);
}

template <int kRun, class T>
class LossyTileDecoder {
 public:
  LossyTileDecoder(const Model& model, TileBytes bytes, const Tile<T>& tile, Workspace& workspace)
      : model_(model),
        tile_(tile),
        coder_(model, bytes, workspace),
        around_(tile, kRun, workspace),
        shares_(tile),
        plane_size_(around_.stride * tile.height()),
        steps_(workspace.planes.reserve<int16_t>(tile.components * plane_size_)),
        lines_(workspace.staging, tile.components, tile.width()) {}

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
      reconstruct(band, matrix);
    }
    coder_.finish();
  }

 private:
  void decode_plane(int band, int component) {
    const int level = coder_.read_level();
    if (!level) return;
    PlaneContext<kRun, true> context(model_, around_, 0, band, component, tile_.widths[band],
                                     tile_.heights[band]);
    context.set_level(level);
    context.set_weights(context.usual_weights());
    int16_t* steps = steps_ + component * plane_size_;
    coder_.start_plane(tile_.area(band));
    for (int y = 0; y < context.height; ++y) {
      if (coder_.skip_row(context, y)) continue;
      context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
        if (coder_.decode(context, run, steps + run.offset)) context.keep_values(run, steps + run.offset);
      });
    }
    coder_.end_plane();
  }

  void reconstruct(int band, const Matrix& matrix) {
    const int count = tile_.components;
    // The shares change only what the first component weighs in each cell.
    std::vector<float> first_weights(static_cast<size_t>(shares_.cells) * count);
    for (int cell = 0; cell < shares_.cells; ++cell) {
      for (int c = 0; c < count; ++c) {
        float weight = matrix[c][0];
        for (int k = 1; k < count; ++k) weight += shares_.weight(k, cell) * matrix[c][k];
        first_weights[cell * count + c] = weight;
      }
    }
    for (int y = 0; y < tile_.heights[band]; ++y) {
      uint32_t busy = 0;
      for (int c = 0; c < count; ++c) busy |= uint32_t{around_.busy(band * count + c)[y]} << c;
      if (busy) {
        reconstruct_row(band, y, busy, matrix, &first_weights[shares_.cell(y, 0) * count]);
      } else {
        for (int c = 0; c < count; ++c) clear_row(tile_.row(band, c, y), tile_.widths[band]);
      }
    }
  }

  WVC_INLINE void reconstruct_row(int band, int y, uint32_t busy, const Matrix& matrix,
                                  const float* first_weights) {
    const int width = tile_.widths[band], count = tile_.components;
    for (uint32_t rest = busy; rest; rest &= rest - 1) {
      const int16_t* steps = steps_ + lowest_bit(rest) * plane_size_ + around_.offset(y, 0);
      float* line = lines_[lowest_bit(rest)];
      for (int x = 0; x < width; x += kLanes) {
        Ints first, second;
        zip(widen(steps + x / 2), widen(steps + around_.half + x / 2), first, second);
        store(line + x, to_floats(first));
        store(line + x + kLanes / 2, to_floats(second));
      }
    }
    for (int c = 0; c < count; ++c) {
      Mix mix;
      for (uint32_t rest = busy; rest; rest &= rest - 1)
        mix.add(lines_[lowest_bit(rest)], matrix[c][lowest_bit(rest)]);
      T* row = tile_.row(band, c, y);
      for (int x = 0; x < width; x += kCell) {
        if (busy & 1) mix.set_first_weight(first_weights[x / kCell * count + c]);
        mix.write(x, width - x, row + x);
      }
    }
  }

  const Model& model_;
  const Tile<T>& tile_;
  ResidualDecoder coder_;
  Neighbourhood around_;
  Shares shares_;
  int64_t plane_size_;
  int16_t* steps_;
  FloatLines lines_;
};

}  // namespace wvc::WVC_PATH
