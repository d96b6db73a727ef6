// The Rice tile coder, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "../coder/block_coder.h"
#include "decoder.h"
#include "encoder.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
Bytes encode_rice(const Tile<T>& tile, Workspace& workspace) {
  return rice::TileEncoder<T>(tile, workspace).encode();
}

template <class T>
void decode_rice(TileBytes bytes, const Tile<T>& tile, Workspace& workspace) {
  rice::TileDecoder<T>(bytes, workspace).decode(tile);
}

template Bytes encode_rice(const Tile<int16_t>& tile, Workspace& workspace);
template Bytes encode_rice(const Tile<int32_t>& tile, Workspace& workspace);
template void decode_rice(TileBytes bytes, const Tile<int16_t>& tile, Workspace& workspace);
template void decode_rice(TileBytes bytes, const Tile<int32_t>& tile, Workspace& workspace);

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
