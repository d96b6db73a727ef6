// Rice tiles of any shape and any coefficients, also such as no image gives.
#include "random_tile.h"

namespace wvc::fuzz {
namespace {

template <class T>
void try_tile(Input& input) {
  const int bands = input.byte() % 2 ? 3 : 1;
  RandomTile<T> tile(input, 80, 24, bands);
  const auto decode = [&](const Bytes& bytes) {
    Workspace workspace;
    portable::decode_rice({bytes.data(), bytes.size()}, tile.decoded, workspace);
  };
  Workspace workspace;
  const Bytes bytes = portable::encode_rice(tile.original, workspace);
  if (!bytes.empty()) decode(bytes);
  check(tile.came_back(), "the samples did not come back");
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
