// The lossy tile encoder, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "block_coder.h"
#include "lossy_encoder.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
Bytes encode_lossy(const Stage& stage, int finer, const Tile<T>& tile, Workspace& workspace) {
  return with_run_length(tile.width(), [&](auto run) {
    return LossyTileEncoder<run(), T>(*stage.lossy_model, stage.revised, stage.roundings[finer], tile,
                                      workspace)
        .encode(&stage.matrices[2 * finer]);
  });
}

template Bytes encode_lossy(const Stage& stage, int finer, const Tile<int16_t>& tile, Workspace& workspace);
template Bytes encode_lossy(const Stage& stage, int finer, const Tile<int32_t>& tile, Workspace& workspace);

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
