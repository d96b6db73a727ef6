// What the kernels offer to the engines. A strip is one column of tiles, of one level of one layer or of
// its base image; it is given its tiles from the top down, and keeps the lifting's state between them.
#pragma once

#include "tasks.h"

namespace wvc {

struct StripPlace {
  const Stage& stage;
  int finer;              // 1 for the finer of two levels
  Span columns;           // of its tiles
  bool has_left = false;  // a decoder has a strip to its left

  Level level() const { return level_of(stage, stage.depth == 2 && !finer); }
  bool meets_pixels() const { return stage.pixels && (finer || stage.depth < 2); }
};

class StripEncoder {
 public:
  virtual ~StripEncoder() = default;
  // Codes the tile at `rows`, and makes all the rows of `low`, which may run ahead of them. The details of
  // those are kept for the next tile if `read_back`, and otherwise made again from the source.
  virtual Bytes encode(Span rows, const Window& source, const Window& low, bool read_back,
                       Workspace& workspace, const Tasks::Turn& turn) = 0;
};

// The last columns of a tile, on their way to the next one.
struct Edge {
  Buffer* memory;
  bool is_zero;
};

class StripDecoder {
 public:
  virtual ~StripDecoder() = default;
  // Decodes the tile at `rows` and lifts as far as `low` reaches. The rows that this completes go to
  // `target`; `flush` completes the last ones.
  virtual void decode(Span rows, TileBytes bytes, Edge& edge, const Window& low, const Window& target,
                      bool flush, Workspace& workspace, const Tasks::Turn& turn) = 0;
};

// An encoder makes the LL band at `low_columns`, and a decoder its level's image at `rows` and `columns`.
WVC_ON_EVERY_PATH(StripEncoder* new_strip_encoder(const StripPlace& place, Span low_columns);
                  StripDecoder * new_strip_decoder(const StripPlace& place, Span rows, Span columns);)

}  // namespace wvc
