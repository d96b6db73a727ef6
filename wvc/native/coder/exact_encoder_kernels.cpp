// The exact tile encoder, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "block_coder.h"
#include "exact_tile.h"
#include "listed_tile.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
Bytes encode_exact(const Stage& stage, const Tile<T>& tile, Workspace& workspace) {
  Bytes modelled = with_run_length(tile.width(), [&](auto run) {
    return ExactTileEncoder<run(), T>(*stage.exact_model, stage.revised, tile, workspace).encode();
  });
  if (!stage.revised || modelled.empty()) return modelled;
  // A list decodes several times as fast, which is worth a few bytes.
  Bytes listed = encode_listed_tile(tile);
  return !listed.empty() && listed.size() <= modelled.size() + modelled.size() / 8 ? listed : modelled;
}

template Bytes encode_exact(const Stage& stage, const Tile<int16_t>& tile, Workspace& workspace);
template Bytes encode_exact(const Stage& stage, const Tile<int32_t>& tile, Workspace& workspace);

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
