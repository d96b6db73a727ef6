// The decoder of predicted tiles.
#include "tile.h"
// clang-format off
#include "../simd/begin.h"
#include "syntax.h"
#include "collector.h"
#include "walk.h"
// clang-format on

namespace wvc::WVC_PATH {

void unpack_predicted(TileBytes bytes, const SampleBlock& block, Workspace& workspace) {
  if (bytes.size == 0 || bytes.data[0] != kPredictedTile) throw DamagedTile("it is not a predicted tile");
  if (!Grid::can_hold(block.width, block.height)) throw DamagedTile("it has no shape that can be predicted");
  const Grid grid(block.width, block.height, block.components == 1);
  const int64_t samples = block.width * block.height;
  const size_t size = bytes.size - 1;

  Carving memory;
  const auto tables = memory.add<TokenTable>(kContexts);
  const auto batch = memory.add<Batch>(1);
  const auto padded = memory.add<uint8_t>(NumberDecoder::kPadding + size + BitReader::kPadding);
  memory.take_from(workspace.scratch[0]);
  Planes planes(grid, block.components, workspace.scratch[1]);
  std::memset(batch(), 0, sizeof(Batch));
  uint8_t* data = std::fill_n(padded(), NumberDecoder::kPadding, uint8_t{0});
  std::fill_n(std::copy_n(bytes.data + 1, size, data), BitReader::kPadding, uint8_t{0});

  BitReader bits(data, size);
  ParameterReader parameters{bits};
  NumberDecoder numbers(tables(), data, size);
  for (int64_t turn = 0; turn < block.components; ++turn) {
    Levels levels;
    levels.code(parameters, numbers, *batch(), samples);
    Collector collector(grid, levels, block, component_at(turn, block.components));
    if (levels.top == 0) {
      collector.fill();
      continue;
    }
    Model model(grid, levels.top);
    model.code(parameters, planes.sources());
    const Plane own = planes.own();
    grid.fill_margins(own.values, static_cast<float>(model.start));
    grid.fill_margins(own.errors, 0);
    walk(numbers, *batch(), grid, planes, model, [&](int t) { collector.add(model, own.values, t); });
    planes.advance();
  }
  numbers.finish(bits.bytes_used());
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
