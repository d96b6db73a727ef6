// Rice tiles of any shape and any coefficients, also such as no image gives.
#include "target.h"
// clang-format off
#include "simd/begin.h"
#include "coder/block_coder.h"
#include "simd/end.h"
// clang-format on

namespace wvc::fuzz {
namespace {

template <class T>
void try_tile(Input& input) {
  const int width = 1 + input.byte() % 80, height = 1 + input.byte() % 24, components = 1 + input.byte() % 2;
  const int bands = input.byte() % 2 ? 3 : 1;
  const int narrow = width - (bands == 3 && input.byte() % 2),
            low = height - (bands == 3 && input.byte() % 2);
  const int64_t stride = round_up(width, 16);
  std::vector<T> samples(bands * components * height * stride), decoded(samples.size());
  const auto tile_in = [&](std::vector<T>& memory) {
    return portable::Tile<T>{memory.data(),     stride, stride * height,
                             components,        bands,  {narrow, width, narrow},
                             {height, low, low}};
  };

  const portable::Tile<T> tile = tile_in(samples);
  const uint32_t density = input.byte(), quietest = input.byte() % 32,
                 spread = 1 + input.byte() % (32 - quietest);
  for (int band = 0; band < bands; ++band) {
    for (int c = 0; c < components; ++c) {
      for (int y = 0; y < tile.heights[band]; ++y) {
        const int shift = 31 - quietest - input.byte() % spread;
        for (int x = 0; x < tile.widths[band]; ++x) {
          if (input.byte() < density)
            tile.row(band, c, y)[x] = static_cast<T>(static_cast<int32_t>(input.word()) >> shift);
        }
      }
    }
  }

  const auto decode = [&](const Bytes& bytes) {
    Workspace workspace;
    portable::decode_rice({bytes.data(), bytes.size()}, tile_in(decoded), workspace);
  };
  Workspace workspace;
  const Bytes bytes = portable::encode_rice(tile, workspace);
  if (!bytes.empty()) decode(bytes);
  check(decoded == samples, "the samples did not come back");
  for (int i = 0; i < 4; ++i) decode_or_refuse([&] { decode(input.damaged(bytes)); });
}

}  // namespace
}  // namespace wvc::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wvc::fuzz;
  Input input(data, size);
  input.byte() % 2 ? try_tile<int16_t>(input) : try_tile<int32_t>(input);
  return 0;
}
