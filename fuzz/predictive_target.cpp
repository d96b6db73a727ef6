// Predicted tiles, and the glance at an image.
#include "predictive/glance.h"
#include "predictive/tile.h"
#include "target.h"

namespace wvc::fuzz {
namespace {

// A slope with grain, scaled so that few values occur, in which some samples repeat or are far off.
void paint(const SampleBlock& block, Input& input) {
  const uint64_t base = uint64_t{input.word()} << input.byte() % 33,
                 far = uint64_t{input.word()} << input.byte() % 33;
  const uint64_t scale = input.byte() < 128 ? 1 : uint64_t{input.byte()} << input.byte() % 48;
  const uint32_t slope = input.byte() % 16, grain = 1u << input.byte() % 17;
  const uint32_t repeats = input.byte(), specks = input.byte() % 32, margin = input.byte() % 64;
  for (int64_t component = 0; component < block.components; ++component) {
    uint64_t word = base;
    for (int64_t y = 0; y < block.height; ++y) {
      for (int64_t x = 0; x < block.width; ++x) {
        if (input.byte() >= repeats) word = base + scale * (slope * (x + y) + input.word() % grain);
        const bool is_far = x < margin || input.byte() < specks;
        std::memcpy(block.at(y, x, component), is_far ? &far : &word, block.sample_bytes);
      }
    }
  }
}

}  // namespace
}  // namespace wvc::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wvc;
  using namespace wvc::fuzz;
  static Workspace workspace;
  Input input(data, size);
  // Classes need large planes, which are slow, and so rare.
  const bool is_large = input.word() % 128 == 1;
  const int64_t components = is_large ? 1 : 1 + input.byte() % 4;
  const int64_t height = (is_large ? 128 : 1) + input.byte() % 12,
                width = (is_large ? 128 : 1) + input.byte() % 50;
  const int bytes = 1 << input.byte() % 4, effort = 1 + static_cast<int>(input.byte() % 3);
  const Kind kind = static_cast<Kind>(input.byte() % (bytes > 1 ? 3 : 2));
  Bytes painted(height * width * components * bytes), decoded(painted.size());
  const auto block_of = [&](Bytes& samples) {
    return SampleBlock{samples.data(),     height, width, components, width * components * bytes,
                       components * bytes, bytes,  bytes, kind,       false};
  };
  paint(block_of(painted), input);
  const int64_t frame_pixels = input.word();
  for (const bool hasty : {false, true}) glance(block_of(painted), frame_pixels, hasty);

  const bool simd = input.byte() % 2;
  const std::optional<Bytes> tile = WVC_BEST(simd, pack_predicted)(block_of(painted), effort, workspace);
  if (input.byte() < 32)
    check(tile == WVC_BEST(!simd, pack_predicted)(block_of(painted), effort, workspace),
          "the paths gave different bytes");
  if (!tile) return 0;
  const auto decode = [&](const Bytes& coded) {
    WVC_BEST(!simd, unpack_predicted)({coded.data(), coded.size()}, block_of(decoded), workspace);
  };
  decode(*tile);
  check(decoded == painted, "the samples did not come back");
  for (int i = 0; i < 3; ++i) decode_or_refuse([&] { decode(input.damaged(*tile)); });
  return 0;
}
