// The block coder's front door, coming out. No bytes stand for a tile of zeros.
#pragma once

#include "exact_tile.h"
#include "lossy_decoder.h"

namespace wvc::WVC_PATH {

// `finer` tells the two levels of a stage apart.
template <class T>
void decode_tile(const Stage& stage, int finer, TileBytes bytes, const Tile<T>& tile, Workspace& workspace) {
  if (!bytes.size) {
    for (int band = 0; band < tile.bands; ++band) {
      for (int c = 0; c < tile.components; ++c) tile.clear(band, c);
    }
    return;
  }
  with_run_length(tile.width(), [&](auto run) {
    if (stage.lossy() && tile.bands == 3) {
      LossyTileDecoder<run(), T>(*stage.lossy_model, bytes, tile, workspace)
          .decode(&stage.matrices[2 * finer]);
    } else {
      decode_exact_tile<run()>(*stage.exact_model, bytes, tile, workspace);
    }
  });
}

}  // namespace wvc::WVC_PATH
