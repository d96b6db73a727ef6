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
  LossyTileDecoder(const Model& model, bool revised, TileBytes bytes, const Tile<T>& tile,
                   Workspace& workspace)
      : model_(model),
        tile_(tile),
        coder_(model, revised, bytes, workspace),
        around_(tile, kRun, workspace),
        shares_(tile),
        plane_size_(around_.stride * tile.height()),
        steps_(workspace.planes.reserve<int16_t>(tile.components * plane_size_)) {}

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
    const int loudness = coder_.read_loudness();
    if (!loudness) return;
    PlaneContext<kRun, true> context(model_, around_, 0, band, component, tile_.widths[band],
                                     tile_.heights[band]);
    context.set_loudness(loudness);
    context.set_weights(context.usual_weights());
    int16_t* steps = steps_ + component * plane_size_;
    coder_.start_plane(tile_.area(band));
    for (int y = 0; y < context.height; ++y) {
      if (coder_.skip_row(context, y)) continue;
      context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
        if (coder_.decode(context, run, steps + run.offset())) context.keep_values(run, steps + run.offset());
      });
    }
    coder_.end_plane();
  }

  using Cell = Floats[2][kCell / 2 / kCount<float>];  // one row of a cell: its even and its odd columns
  using Weights = std::array<float, kMaxComponents>;  // of one component's steps in each coefficient

  void reconstruct(int band, const Matrix& matrix) {
    const int count = tile_.components;
    Matrix weights;
    for (int c = 0; c < count; ++c) {
      for (int k = 0; k < count; ++k) weights[k][c] = matrix[c][k];
    }
    // The shares change only what the first component weighs in each cell.
    std::vector<Weights> first_weights(shares_.cells, weights[0]);
    for (int cell = 0; cell < shares_.cells; ++cell) {
      for (int k = 1; k < count; ++k) {
        for (int c = 0; c < count; ++c) first_weights[cell][c] += shares_.weight(k, cell) * weights[k][c];
      }
    }
    for (int y = 0; y < tile_.heights[band]; ++y) {
      uint32_t busy = 0;
      for (int c = 0; c < count; ++c) busy |= uint32_t{around_.busy(band * count + c)[y]} << c;
      reconstruct_row(band, y, busy, weights, &first_weights[shares_.cell(y, 0)]);
    }
  }

  // Writes whole cells, which spill past the tile's edge.
  WVC_INLINE void reconstruct_row(int band, int y, uint32_t busy, const Matrix& weights,
                                  const Weights* first_weights) {
    const int count = tile_.components;
    const int64_t half = around_.half, plane_size = plane_size_, plane_stride = tile_.plane_stride;
    const int16_t* steps = steps_ + around_.offset(y, 0);
    for (T *row = tile_.row(band, 0, y), *end = row + tile_.widths[band]; row < end; row += kCell) {
      Cell cells[kMaxComponents];
      const float* factors[kMaxComponents];
      int terms = 0;
      for (uint32_t rest = busy; rest; rest &= rest - 1) {
        const size_t k = lowest_bit(rest);
        factors[terms] = k ? weights[k].data() : first_weights->data();
        terms += load_cell(steps + k * plane_size, half, cells[terms]);
      }
      for (int c = 0; c < count; ++c) {
        T* out = row + c * plane_stride;
        prefetch_row(out, kCell, tile_.row_stride);
        terms ? mix_cells(cells, factors, terms, c, out) : clear_row(out, kCell);
      }
      steps += kCell / 2;
      ++first_weights;
    }
  }

  // False if it is all zero.
  WVC_INLINE static bool load_cell(const int16_t* steps, int64_t half, Cell& cell) {
    Shorts any{};
    WVC_UNROLLED for (int phase = 0; phase < 2; ++phase) {
      WVC_UNROLLED for (int i = 0; i < kCell / 2; i += kLanes) {
        any |= load(steps + phase * half + i);
        load_floats(steps + phase * half + i, cell[phase][2 * i / kLanes], cell[phase][2 * i / kLanes + 1]);
      }
    }
    return !is_zero(Words(any));
  }

  WVC_INLINE static void mix_cells(const Cell* cells, const float* const* factors, int terms, int c, T* out) {
    WVC_UNROLLED for (int v = 0; v < kCell / 2 / kCount<float>; v += 2) {
      Floats sums[2][2];
      WVC_UNROLLED for (int i = 0; i < 4; ++i) sums[i / 2][i % 2] =
          cells[0][i / 2][v + i % 2] * factors[0][c];
      for (int term = 1; term < terms; ++term) {
        WVC_UNROLLED for (int i = 0; i < 4; ++i) sums[i / 2][i % 2] +=
            cells[term][i / 2][v + i % 2] * factors[term][c];
      }
      T phases[2][kLanes];
      WVC_UNROLLED for (int phase = 0; phase < 2; ++phase)
          store_rounded(phases[phase], sums[phase][0], sums[phase][1]);
      interleave(phases[0], phases[1], 2 * kLanes, out + v * kLanes);
    }
  }

  const Model& model_;
  const Tile<T>& tile_;
  ResidualDecoder coder_;
  Neighbourhood around_;
  Shares shares_;
  int64_t plane_size_;
  int16_t* steps_;
};

}  // namespace wvc::WVC_PATH
