// The libFuzzer target for the kernels: drives one stage as the Python schedulers do.
//
// The payload is either tiles, which must decode or be refused, or samples, which must give the same tiles
// on every path and come back from them.
#include <cstdio>
#include <cstdlib>

#include "picture.h"
#include "recipe.h"

namespace wvc::fuzz {
namespace {

using Runs = std::vector<std::array<Bytes, kTilesPerRun>>;  // step by step, from left to right

void check(bool condition, const char* fault) {
  if (condition) return;
  std::fprintf(stderr, "%s\n", fault);
  std::abort();
}

int64_t ceil_div(int64_t value, int64_t divisor) { return (value + divisor - 1) / divisor; }
int64_t step_count(const Stage& stage) { return ceil_div(stage.height, stage.block_height << stage.depth); }
int64_t column_count(const Stage& stage) { return ceil_div(stage.width, stage.block_width << stage.depth); }

Span blocks(Span samples, int64_t size) { return {samples.begin / size, ceil_div(samples.end, size)}; }

// The coefficients, `depth` levels down, that the `wanted` samples of a signal of `size` are made from.
Span support(Span wanted, int64_t size, int depth) {
  if (!depth) return wanted;
  const Span half{0, (size + 1) / 2};
  return support(Span{wanted.begin / 2 - 2, (wanted.end + 1) / 2 + 2} & half, half.end, depth - 1);
}

#if WVC_HAS_AVX2_KERNELS
bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); }
#else
namespace avx2 = portable;
bool has_avx2() { return false; }
#endif

Runs encode(const Stage& stage, bool simd, bool read_back, const Picture& source, const Picture& low) {
  const auto encoder = (simd && has_avx2() ? avx2::make_encoder : portable::make_encoder)(stage);
  Workspace workspace;
  Runs runs;
  for (int64_t step = 0; step < step_count(stage); ++step) {
    for (int64_t column = 0; column < column_count(stage); ++column) {
      runs.push_back(encoder->run(workspace, step, column, source.window, low.window, read_back));
    }
  }
  return runs;
}

// Of one run's tiles, those that the region depends on.
std::array<TileBytes, kTilesPerRun> needed_tiles(const Recipe& recipe, const Runs& runs, int64_t step,
                                                 int64_t column) {
  static const uint8_t kNothing = 0;
  const Stage& stage = recipe.stage;
  std::array<TileBytes, kTilesPerRun> tiles;
  for (int index = 0; index < (stage.depth == 2 ? kTilesPerRun : 1); ++index) {
    const int depth = index ? 1 : stage.depth;
    const int64_t y = index ? 2 * step + (index - 1) / 2 : step;
    const int64_t x = index ? 2 * column + (index - 1) % 2 : column;
    if (blocks(support(recipe.rows, stage.height, depth), stage.block_height).holds(y) &&
        blocks(support(recipe.columns, stage.width, depth), stage.block_width).holds(x)) {
      const Bytes& tile = runs.at(step * column_count(stage) + column)[index];
      tiles[index] = {tile.empty() ? &kNothing : tile.data(), tile.size()};
    }
  }
  return tiles;
}

void decode(const Recipe& recipe, bool simd, const Runs& runs, const Picture& low, const Picture& target) {
  const Stage& stage = recipe.stage;
  const auto make_decoder = simd && has_avx2() ? avx2::make_decoder : portable::make_decoder;
  const auto decoder = make_decoder(stage, recipe.rows, recipe.columns);
  const Span steps = blocks(support(recipe.rows, stage.height, stage.depth), stage.block_height);
  const int64_t first = support(recipe.columns, stage.width, stage.depth).begin / stage.block_width;
  const int64_t reach = std::min<int64_t>(recipe.columns.end + (stage.depth ? 16 : 0), stage.width);
  const int64_t last_step = steps.size() == 1 ? steps.begin : steps.end;  // one more, to flush
  Workspace workspace;
  for (int64_t step = steps.begin; step <= last_step; ++step) {
    for (int64_t column = first; column < ceil_div(reach, stage.block_width << stage.depth); ++column) {
      std::array<TileBytes, kTilesPerRun> tiles;
      if (steps.holds(step)) tiles = needed_tiles(recipe, runs, step, column);
      decoder->run(workspace, step, column, tiles, low.window, target.window, step == last_step);
    }
  }
}

Picture fine_side(const Recipe& recipe, Span rows, Span columns) {
  return {recipe.fine_type, recipe.stage.components, rows, columns, !recipe.stage.pixels};
}

Picture coarse_side(const Stage& stage, Span rows, Span columns) {
  return {stage.arithmetic, stage.components, support(rows, stage.height, stage.depth),
          support(columns, stage.width, stage.depth), true};
}

void paint(Picture& picture, Input& input, size_t most_steps) {
  const int shift = input.byte() % 25, repeats = 1 + input.byte();
  picture.paint(input.take(most_steps), shift, repeats);
}

void decode_tiles(const Recipe& recipe, Input& input) {
  Picture low = coarse_side(recipe.stage, recipe.rows, recipe.columns);
  paint(low, input, 2);
  Runs runs(step_count(recipe.stage) * column_count(recipe.stage));
  for (auto& run : runs) {
    for (Bytes& tile : run) tile = input.take(input.word());
  }
  try {
    decode(recipe, recipe.simd, runs, low, fine_side(recipe, recipe.rows, recipe.columns));
  } catch (const DamagedTile&) {  // the one way in which a decoder may refuse
  }
}

void encode_samples(const Recipe& recipe, Input& input) {
  const Stage& stage = recipe.stage;
  const Span rows{0, stage.height}, columns{0, stage.width};
  Picture source = fine_side(recipe, rows, columns);
  paint(source, input, SIZE_MAX);
  const Picture low = coarse_side(stage, rows, columns), other_low = coarse_side(stage, rows, columns);
  const Runs runs = encode(stage, recipe.simd, recipe.read_back, source, low);
  check(runs == encode(stage, !recipe.simd, !recipe.read_back, source, other_low), "the paths' tiles differ");
  check(low.is_part_of(other_low), "the paths' LL bands differ");

  const Picture decoded = fine_side(recipe, recipe.rows, recipe.columns);
  decode(recipe, recipe.simd, runs, low, decoded);
  if (!recipe.stage.lossy()) return check(decoded.is_part_of(source), "the samples did not come back");
  const Picture other_decoded = fine_side(recipe, recipe.rows, recipe.columns);
  decode(recipe, !recipe.simd, runs, low, other_decoded);
  check(decoded.is_part_of(other_decoded), "the paths' samples differ");
}

}  // namespace
}  // namespace wvc::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wvc::fuzz;
  Input input(data, size);
  const Recipe recipe(input);
  (recipe.encodes ? encode_samples : decode_tiles)(recipe, input);
  return 0;
}
