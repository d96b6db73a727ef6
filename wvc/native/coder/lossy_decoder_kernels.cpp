// The lossy tile decoder, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "block_coder.h"
#include "lossy_decoder.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
void decode_lossy(const Stage& stage, int finer, TileBytes bytes, const Tile<T>& tile, Workspace& workspace) {
  return with_run_length(tile.width(), [&](auto run) {
    LossyTileDecoder<run(), T>(*stage.lossy_model, stage.revised, bytes, tile, workspace)
        .decode(&stage.matrices[2 * finer]);
  });
}

template void decode_lossy(const Stage& stage, int finer, TileBytes bytes, const Tile<int16_t>& tile,
                           Workspace& workspace);
template void decode_lossy(const Stage& stage, int finer, TileBytes bytes, const Tile<int32_t>& tile,
                           Workspace& workspace);

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
