// The exact tile encoder, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "block_coder.h"
#include "exact_tile.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
Bytes encode_exact(const Stage& stage, const Tile<T>& tile, Workspace& workspace) {
  return with_run_length(tile.width(), [&](auto run) {
    return ExactTileEncoder<run(), T>(*stage.exact_model, tile, workspace).encode();
  });
}

template Bytes encode_exact(const Stage& stage, const Tile<int16_t>& tile, Workspace& workspace);
template Bytes encode_exact(const Stage& stage, const Tile<int32_t>& tile, Workspace& workspace);

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
