// The base image: the coarsest LL band, coded a tile at a time as differences from its neighbours.
#pragma once

#include "../coder/base_prediction.h"
#include "../coder/block_coder.h"
#include "../coder/colour_axes.h"
#include "fine_side.h"

namespace wvc::WVC_PATH {

template <class I>
Tile<I> base_tile(const Stage& stage, Span rows, Span columns, Workspace& workspace) {
  const int width = static_cast<int>(columns.size()), height = static_cast<int>(rows.size());
  const int64_t stride = round_up(width, 32), plane = stride * height;
  I* data = workspace.bands.reserve<I>(stage.components * plane);
  return {data, stride, plane, stage.components, 1, {width}, {height}};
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

// A line of the base image, in order and as the halves that the fine side takes.
template <class T>
struct BaseLine {
  BaseLine(const Stage& stage, int64_t width, Workspace& workspace) {
    const int64_t pairs = round_up(width, 32) / 2, size = 2 * pairs * stage.components;
    T* memory = workspace.spare_rows.reserve<T>(2 * size);
    whole = {memory, 2 * pairs};
    halves = halves_at(memory + size, pairs);
  }

  Line<T> whole;
  Halves<T> halves;
};

template <class T>
class BaseEncoder final : public StripEncoder {
 public:
  explicit BaseEncoder(const StripPlace& place) : place_(place) {}

  Bytes encode(Span rows, const Window& source, const Window&, bool, Workspace& workspace,
               const Tasks::Turn&) override {
    return place_.stage.lossy() ? encode<true, int32_t>(rows, source, workspace)
                                : encode<false, T>(rows, source, workspace);
  }

 private:
  template <bool kLossy, class I>
  Bytes encode(Span rows, const Window& source, Workspace& workspace) const {
    const Stage& stage = place_.stage;
    const int64_t width = place_.columns.size();
    const Tile<I> tile = base_tile<I>(stage, rows, place_.columns, workspace);
    const FineSide<T, true> input(place_, source, place_.columns, place_.columns.begin, workspace);
    const BaseLine<T> line(stage, width, workspace);
    const FloatLines floats(workspace.saved_rows, stage.components, width);
    for (int y = 0; y < tile.heights[0]; ++y) {
      const Line<I> out{tile.row(0, 0, y), tile.plane_stride};
      Line<T> whole = line.whole;
      if constexpr (!kLossy) whole = out;
      input.read(rows.begin + y, line.halves);
      for (int c = 0; c < tile.components; ++c)
        interleave(line.halves.even[c], line.halves.odd[c], width, whole[c]);
      if constexpr (kLossy) mix_line(stage, floats, whole, width, out);
    }
    for (int c = 0; c < tile.components; ++c) subtract_predictions(tile, c);
    return encode_tile(stage, 0, tile, workspace);
  }

  StripPlace place_;
};

template <class T>
class BaseDecoder final : public StripDecoder {
 public:
  BaseDecoder(const StripPlace& place, Span rows, Span columns)
      : place_(place), rows_(rows), columns_(columns) {}

  void decode(Span rows, TileBytes bytes, Edge&, const Window&, const Window& target, bool,
              Workspace& workspace, const Tasks::Turn& turn) override {
    if (!(rows & rows_).empty()) {
      place_.stage.lossy() ? decode<true, int32_t>(rows, bytes, target, workspace, turn)
                           : decode<false, T>(rows, bytes, target, workspace, turn);
    }
    turn.pass_output();
  }

 private:
  template <bool kLossy, class I>
  void decode(Span rows, TileBytes bytes, const Window& target, Workspace& workspace,
              const Tasks::Turn& turn) const {
    const Stage& stage = place_.stage;
    const Tile<I> tile = base_tile<I>(stage, rows, place_.columns, workspace);
    decode_tile(stage, 0, bytes, tile, workspace);
    for (int c = 0; c < tile.components; ++c) add_predictions(tile, c, workspace);

    const int64_t origin = columns_.begin / 2 * 2, width = columns_.end - origin;
    const FineSide<T, false> output(place_, target, columns_, origin, workspace);
    const BaseLine<T> line(stage, width, workspace);
    const FloatLines floats(workspace.saved_rows, stage.components, width);
    turn.await_inputs();
    for (int64_t y = (rows & rows_).begin; y < (rows & rows_).end; ++y) {
      const Line<I> in{tile.row(0, 0, static_cast<int>(y - rows.begin)) + (origin - place_.columns.begin),
                       tile.plane_stride};
      Line<T> whole = line.whole;
      if constexpr (kLossy) {
        mix_line(stage, floats, in, width, whole);
      } else {
        whole = in;
      }
      for (int c = 0; c < tile.components; ++c)
        deinterleave(whole[c], width, line.halves.even[c], line.halves.odd[c]);
      output.write(y, line.halves);
    }
  }

  StripPlace place_;
  Span rows_, columns_;
};

}  // namespace wvc::WVC_PATH
