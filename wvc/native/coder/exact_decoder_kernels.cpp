// The exact tile decoder, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "block_coder.h"
#include "exact_tile.h"
#include "listed_tile.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
void decode_exact(const Stage& stage, TileBytes bytes, const Tile<T>& tile, Workspace& workspace) {
  if (stage.revised && is_listed(bytes)) return decode_listed_tile(bytes, tile, workspace);
  return with_run_length(tile.width(), [&](auto run) {
    decode_exact_tile<run()>(*stage.exact_model, stage.revised, bytes, tile, workspace);
  });
}

template void decode_exact(const Stage& stage, TileBytes bytes, const Tile<int16_t>& tile,
                           Workspace& workspace);
template void decode_exact(const Stage& stage, TileBytes bytes, const Tile<int32_t>& tile,
                           Workspace& workspace);

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
