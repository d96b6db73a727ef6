// The base image: the coarsest LL band, coded a tile at a time as differences from its neighbours.
#pragma once

#include "../coder/block_coder.h"
#include "../coder/colour_axes.h"
#include "bands.h"

namespace wvc::WVC_PATH {

template <class I>
Tile<I> base_tile(const Stage& stage, Span rows, Span columns, Workspace& workspace) {
  const int width = static_cast<int>(columns.size()), height = static_cast<int>(rows.size());
  const int64_t stride = round_up(width, 16), plane = stride * height;
  I* data = workspace.coarse_bands.reserve<I>(stage.components * plane);
  return {data, stride, plane, stage.components, 1, {width}, {height}};
}

// The gradient from the left and upper neighbours, kept between the two.
template <class I>
WVC_INLINE uint32_t predict_base(I left, I up, I corner) {
  const I low = std::min(left, up), high = std::max(left, up);
  return static_cast<uint32_t>(low) + high - std::min(std::max(corner, low), high);
}

// Replaces a plane's samples by their differences from the prediction, or the reverse.
// The first row is predicted from the left, and the first column from above.
template <bool kForward, class I>
void difference_plane(const Tile<I>& tile, int component) {
  const int width = tile.widths[0], height = tile.heights[0];
  for (int order = 0; order < height; ++order) {
    const int y = kForward ? height - 1 - order : order;
    I* row = tile.row(0, component, y);
    const I* above = y ? row - tile.row_stride : nullptr;
    I left = y ? above[0] : 0, corner = left;
    for (int x = 0; x < width; ++x) {
      const I up = y ? above[x] : 0, stored = row[x];
      const uint32_t prediction = predict_base(left, up, corner);
      row[x] = wrap<I>(kForward ? stored - prediction : stored + prediction);
      left = kForward ? stored : row[x];
      corner = up;
    }
  }
}

// A lossy base image is rounded to whole steps, in 32 bits, and then coded exactly.
template <class From, class To>
void mix_line(const Stage& stage, const FloatLines& floats, Line<From> from, int64_t width, Line<To> to) {
  for (int c = 0; c < stage.components; ++c) floats.set(c, from[c], width);
  for (int c = 0; c < stage.components; ++c) {
    const Mix mix = floats.mix(stage.matrices[0][c]);
    for (int64_t x = 0; x < width; x += kCell) mix.write(x, width - x, to[c] + x);
  }
}

template <class T>
Line<T> base_lines(const Stage& stage, int64_t width, int count, Workspace& workspace) {
  const int64_t stride = round_up(width, 16);
  return {workspace.lines.zeroed<T>(count * stage.components * stride), stride};
}

template <class T>
class BaseEncoder final : public Encoder {
 public:
  explicit BaseEncoder(const Stage& stage) : stage_(stage) {}

  std::array<Bytes, kTilesPerRun> run(Workspace& workspace, int64_t step, int64_t column,
                                      const Window& source, const Window&, bool) override {
    const Span rows = block_span(step, stage_.block_height) & Span{0, stage_.height};
    const Span columns = block_span(column, stage_.block_width) & Span{0, stage_.width};
    if (rows.empty() || columns.empty()) throw std::invalid_argument("the block is outside the image");
    require_cover(source, rows, columns);
    return {stage_.lossy() ? encode<int32_t>(workspace, source, rows, columns)
                           : encode<T>(workspace, source, rows, columns)};
  }

 private:
  template <class I>
  Bytes encode(Workspace& workspace, const Window& source, Span rows, Span columns) const {
    const Tile<I> tile = base_tile<I>(stage_, rows, columns, workspace);
    const Line<T> line = base_lines<T>(stage_, columns.size(), 1, workspace);
    const FloatLines floats(workspace.staging, stage_.components, columns.size());
    for (int y = 0; y < tile.heights[0]; ++y) {
      const Line<I> out{tile.row(0, 0, y), tile.plane_stride};
      read_line(stage_, source, rows.begin + y, columns, line);
      if (stage_.lossy()) mix_line(stage_, floats, line, columns.size(), out);
      for (int c = 0; c < tile.components && !stage_.lossy(); ++c)
        std::copy_n(line[c], columns.size(), out[c]);
    }
    for (int c = 0; c < tile.components; ++c) difference_plane<true>(tile, c);
    return encode_tile(stage_, 0, tile, workspace);
  }

  Stage stage_;
};

template <class T>
class BaseDecoder final : public Decoder {
 public:
  BaseDecoder(const Stage& stage, Span rows, Span columns) : stage_(stage), rows_(rows), columns_(columns) {}

  void run(Workspace& workspace, int64_t step, int64_t column,
           const std::array<TileBytes, kTilesPerRun>& tiles, const Window&, const Window& target,
           bool) override {
    const Span rows = block_span(step, stage_.block_height) & Span{0, stage_.height};
    const Span columns = block_span(column, stage_.block_width) & Span{0, stage_.width};
    if (!tiles[0].data || (rows & rows_).empty() || (columns & columns_).empty()) return;
    require_cover(target, rows & rows_, columns & columns_);
    stage_.lossy() ? decode<int32_t>(workspace, tiles[0], rows, columns, target)
                   : decode<T>(workspace, tiles[0], rows, columns, target);
  }

 private:
  template <class I>
  void decode(Workspace& workspace, TileBytes bytes, Span rows, Span columns, const Window& target) const {
    const Tile<I> tile = base_tile<I>(stage_, rows, columns, workspace);
    decode_tile(stage_, 0, bytes, tile, workspace);
    for (int c = 0; c < tile.components; ++c) difference_plane<false>(tile, c);
    const Span wanted_rows = rows & rows_, wanted = columns & columns_;
    const Line<T> line = base_lines<T>(stage_, wanted.size(), 2, workspace);
    const FloatLines floats(workspace.staging, stage_.components, wanted.size());
    for (int64_t y = wanted_rows.begin; y < wanted_rows.end; ++y) {
      const Line<I> in{tile.row(0, 0, static_cast<int>(y - rows.begin)) + (wanted.begin - columns.begin),
                       tile.plane_stride};
      if (stage_.lossy()) mix_line(stage_, floats, in, wanted.size(), line);
      for (int c = 0; c < tile.components && !stage_.lossy(); ++c) std::copy_n(in[c], wanted.size(), line[c]);
      write_line(stage_, target, y, wanted, line, line[stage_.components]);
    }
  }

  Stage stage_;
  Span rows_, columns_;
};

}  // namespace wvc::WVC_PATH
