// The base image: the coarsest LL band, coded a tile at a time as differences from its neighbours.
#pragma once

#include "../coder/tile_decoder.h"
#include "../coder/tile_encoder.h"
#include "bands.h"

namespace wvc::WVC_PATH {

// A lossy base image is rounded to whole steps and then coded exactly.
template <class T>
using BaseInteger = std::conditional_t<std::is_floating_point_v<T>, int32_t, T>;

template <class I>
Tile<I> base_tile(const Stage& stage, Span rows, Span columns, Workspace& workspace) {
  const int width = static_cast<int>(columns.size()), height = static_cast<int>(rows.size());
  const int64_t stride = round_up(width, 16), plane = stride * height;
  I* data = workspace.coarse_bands.reserve<I>(stage.components * plane);
  return {data, stride, plane, stage.components, 1, {width}, {height}};
}

// The gradient from the left and upper neighbours, kept between the two.
template <class I>
WVC_INLINE uint32_t predict_base(const I* here, int64_t stride, int y, int x) {
  if (!y) return x ? here[-1] : 0;
  if (!x) return here[-stride];
  const int64_t left = here[-1], up = here[-stride];
  return static_cast<uint32_t>(clamp(left + up - here[-stride - 1], lesser(left, up), greater(left, up)));
}

template <class T>
class BaseEncoder final : public Encoder {
  using I = BaseInteger<T>;

 public:
  explicit BaseEncoder(const Stage& stage) : stage_(stage) {}

  std::array<Bytes, kTilesPerRun> run(Workspace& workspace, int64_t step, int64_t column,
                                      const Window& source, const Window&, bool) override {
    const Span rows = block_span(step, stage_.block_height) & Span{0, stage_.height};
    const Span columns = block_span(column, stage_.block_width) & Span{0, stage_.width};
    if (rows.empty() || columns.empty()) throw std::invalid_argument("the block is outside the image");
    require_cover(source, rows, columns);
    const Tile<I> tile = base_tile<I>(stage_, rows, columns, workspace);
    for (int y = 0; y < tile.heights[0]; ++y) {
      read_row(source, rows.begin + y, columns, {tile.row(0, 0, y), tile.plane_stride}, workspace);
    }
    for (int c = 0; c < tile.components; ++c) {
      for (int y = tile.heights[0] - 1; y >= 0; --y) {
        I* row = tile.row(0, c, y);
        for (int x = tile.widths[0] - 1; x >= 0; --x) {
          row[x] = wrap<I>(row[x] - predict_base(row + x, tile.row_stride, y, x));
        }
      }
    }
    return {encode_tile(stage_, 0, tile, workspace)};
  }

 private:
  void read_row(const Window& source, int64_t y, Span columns, Line<I> out, Workspace& workspace) const {
    if constexpr (std::is_floating_point_v<T>) {
      const int64_t width = columns.size();
      const Line<float> line{workspace.lines.reserve<float>((stage_.components + 1) * width), width};
      float* steps = line[stage_.components];
      read_line(stage_, source, y, columns, line);
      for (int c = 0; c < stage_.components; ++c) {
        mix_row(stage_.matrices[0][c], line.data, width, stage_.components, width, steps);
        for (int64_t x = 0; x < width; ++x)
          out[c][x] = static_cast<I>(std::rint(clamp(steps[x], -2e9f, 2e9f)));
      }
    } else {
      read_line(stage_, source, y, columns, out);
    }
  }

  Stage stage_;
};

template <class T>
class BaseDecoder final : public Decoder {
  using I = BaseInteger<T>;

 public:
  BaseDecoder(const Stage& stage, Span rows, Span columns) : stage_(stage), rows_(rows), columns_(columns) {}

  void run(Workspace& workspace, int64_t step, int64_t column,
           const std::array<TileBytes, kTilesPerRun>& tiles, const Window&, const Window& target,
           bool) override {
    const Span rows = block_span(step, stage_.block_height) & Span{0, stage_.height};
    const Span columns = block_span(column, stage_.block_width) & Span{0, stage_.width};
    const Span wanted_rows = rows & rows_, wanted = columns & columns_;
    if (!tiles[0].data || wanted_rows.empty() || wanted.empty()) return;
    require_cover(target, wanted_rows, wanted);
    const Tile<I> tile = base_tile<I>(stage_, rows, columns, workspace);
    decode_tile(stage_, 0, tiles[0], tile, workspace);
    for (int c = 0; c < tile.components; ++c) {
      for (int y = 0; y < tile.heights[0]; ++y) {
        I* row = tile.row(0, c, y);
        for (int x = 0; x < tile.widths[0]; ++x) {
          row[x] = wrap<I>(row[x] + predict_base(row + x, tile.row_stride, y, x));
        }
      }
    }
    for (int64_t y = wanted_rows.begin; y < wanted_rows.end; ++y) {
      const Line<I> line{tile.row(0, 0, static_cast<int>(y - rows.begin)), tile.plane_stride};
      write_row(target, y, wanted, line + (wanted.begin - columns.begin), workspace);
    }
  }

 private:
  void write_row(const Window& target, int64_t y, Span columns, Line<I> line, Workspace& workspace) const {
    const int64_t width = columns.size(), stride = round_up(width, 16);
    T* spare = workspace.lines.reserve<T>(2 * stage_.components * stride);
    if constexpr (std::is_floating_point_v<T>) {
      const Line<float> steps{spare, stride}, samples{steps[stage_.components], stride};
      for (int c = 0; c < stage_.components; ++c) std::copy_n(line[c], width, steps[c]);
      for (int c = 0; c < stage_.components; ++c) {
        mix_row(stage_.matrices[0][c], steps.data, stride, stage_.components, width, samples[c]);
      }
      write_line(stage_, target, y, columns, samples, spare);
    } else {
      write_line(stage_, target, y, columns, line, spare);
    }
  }

  Stage stage_;
  Span rows_, columns_;
};

}  // namespace wvc::WVC_PATH
