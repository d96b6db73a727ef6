// The block coder's front door, going in. No bytes stand for a tile of zeros.
#pragma once

#include "exact_tile.h"
#include "lossy_encoder.h"

namespace wvc::WVC_PATH {

// `finer` tells the two levels of a stage apart.
template <class T>
Bytes encode_tile(const Stage& stage, int finer, const Tile<T>& tile, Workspace& workspace) {
  return with_run_length(tile.width(), [&](auto run) {
    if (stage.lossy() && tile.bands == 3) {
      return LossyTileEncoder<run(), T>(*stage.lossy_model, stage.roundings[finer], tile, workspace)
          .encode(&stage.matrices[2 * finer]);
    } else {
      return ExactTileEncoder<run(), T>(*stage.exact_model, tile, workspace).encode();
    }
  });
}

}  // namespace wvc::WVC_PATH
