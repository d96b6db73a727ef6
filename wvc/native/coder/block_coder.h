// The block coders' front door, which is all that the engines see of them.
// No bytes stand for a tile of zeros. `finer` tells the two levels of a stage apart.
#pragma once

#include "tile.h"

namespace wvc::WVC_PATH {

template <class T>
Bytes encode_exact(const Stage& stage, const Tile<T>& tile, Workspace& workspace);
template <class T>
Bytes encode_lossy(const Stage& stage, int finer, const Tile<T>& tile, Workspace& workspace);
template <class T>
void decode_exact(const Stage& stage, TileBytes bytes, const Tile<T>& tile, Workspace& workspace);
template <class T>
void decode_lossy(const Stage& stage, int finer, TileBytes bytes, const Tile<T>& tile, Workspace& workspace);
template <class T>
Bytes encode_rice(const Tile<T>& tile, Workspace& workspace);
template <class T>
void decode_rice(TileBytes bytes, const Tile<T>& tile, Workspace& workspace);

template <class T>
Bytes encode_tile(const Stage& stage, int finer, const Tile<T>& tile, Workspace& workspace) {
  if (stage.rice) return encode_rice(tile, workspace);
  if (stage.lossy() && tile.bands == 3) return encode_lossy(stage, finer, tile, workspace);
  return encode_exact(stage, tile, workspace);
}

template <class T>
void decode_tile(const Stage& stage, int finer, TileBytes bytes, const Tile<T>& tile, Workspace& workspace) {
  if (!bytes.size) {
    for (int band = 0; band < tile.bands; ++band) {
      for (int c = 0; c < tile.components; ++c) tile.clear(band, c);
    }
  } else if (stage.rice) {
    decode_rice(bytes, tile, workspace);
  } else if (stage.lossy() && tile.bands == 3) {
    decode_lossy(stage, finer, bytes, tile, workspace);
  } else {
    decode_exact(stage, bytes, tile, workspace);
  }
}

}  // namespace wvc::WVC_PATH
