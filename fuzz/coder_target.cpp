// Exact and lossy tiles, revised or not, of any shape and any coefficients.
#include "random_tile.h"

namespace wvc::fuzz {
namespace {

// Its taps reach as far as any may, and its tables are short enough for many escapes.
std::shared_ptr<const Model> make_model(Grading grading) {
  std::vector<Stencil> stencils;
  for (int kind = 0; kind < kBandKinds * kComponentKinds * 2; ++kind) {
    const int bands_back = kind / 2 / kComponentKinds % 3, components_back = kind / 2 % kComponentKinds;
    Stencil stencil{{{0, 0, -kReachUp, -kReachSide, 20}, {0, 0, -1, 0, 90}, {0, 0, -1, 1, 40}},
                    {{0, 0, -kReachUp, kReachSide, -3}, {0, components_back, -1, 0, 9}},
                    16,
                    64};
    if (bands_back || components_back)
      stencil.scale.push_back({bands_back, components_back, kReachDown, kReachSide, 40});
    if (kind % 2) stencil.scale.push_back({0, 0, 0, 1, 30});
    stencils.push_back(stencil);
  }
  std::vector<std::vector<int>> tables;
  for (int table = 0; table < grading.tables(); ++table) {
    const int limit = 1 + 2 * table;
    tables.emplace_back(2 * limit + 2, 2)[1 + limit] = kSlots - 2 * (2 * limit + 1);
  }
  return std::make_shared<Model>(grading, stencils, tables);
}

Stage make_stage(bool revised) {
  static const auto exact = make_model({3, 12, 3, 2, 3, 6}), lossy = make_model({1, 10, 2, 3, 4, 4});
  Stage stage{};
  stage.exact_model = exact;
  stage.lossy_model = lossy;
  stage.matrices.resize(2);
  for (int c = 0; c < kMaxComponents; ++c) stage.matrices[0][c][c] = stage.matrices[1][c][c] = 1;
  stage.roundings[0] = {12, 128, 250, 11, 10, 6, 28, 0};
  stage.revised = revised;
  return stage;
}

template <class T>
void try_tile(Input& input) {
  const Stage stage = make_stage(input.byte() % 4);
  const bool lossy = input.byte() % 2;
  const int bands = lossy || input.byte() % 2 ? 3 : 1;
  RandomTile<T> tile(input, 160, 12, bands);

  const auto decode = [&](const Bytes& bytes) {
    Workspace workspace;
    const TileBytes borrowed{bytes.data(), bytes.size()};
    lossy ? portable::decode_lossy(stage, 0, borrowed, tile.decoded, workspace)
          : portable::decode_exact(stage, borrowed, tile.decoded, workspace);
  };
  Workspace workspace;
  const Bytes bytes = lossy ? portable::encode_lossy(stage, 0, tile.original, workspace)
                            : portable::encode_exact(stage, tile.original, workspace);
  if (!bytes.empty()) decode(bytes);
  check(lossy || tile.came_back(), "the samples did not come back");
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
