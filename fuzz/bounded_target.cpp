// Tiles of the bounded method, of every sample type.
#include <cmath>

#include "bounded/bounded.h"
#include "target.h"

namespace wvc::fuzz {
namespace {

// Exact, unlike double, for 64-bit integers.
using Number = long double;

Number number_at(const uint8_t* sample, SampleType type) {
  uint64_t bits = 0;
  std::memcpy(&bits, sample, type.bits / 8);
  const uint64_t sign = uint64_t{1} << (type.bits - 1);
  if (type.kind == SampleType::kUnsigned) return bits;
  if (type.kind == SampleType::kSigned) return static_cast<int64_t>((bits ^ sign) - sign);
  const int fraction_bits = type.bits == 16 ? 10 : type.bits == 32 ? 23 : 52;
  const int top = static_cast<int>((sign - 1) >> fraction_bits);
  const int exponent = static_cast<int>(bits >> fraction_bits) & top;
  if (exponent == top) return NAN;
  const uint64_t one = uint64_t{1} << fraction_bits, significand = bits % one + (exponent ? one : 0);
  const Number size = std::ldexp(Number(significand), std::max(exponent, 1) - top / 2 - fraction_bits);
  return bits & sign ? -size : size;
}

// A slope of bit patterns with noise on it, and stretches of other samples.
void paint(const BoundedTile& tile, Input& input) {
  const auto any = [&] {
    const uint64_t high = input.word(), bits = high << 32 | input.word();
    return input.byte() < 32 ? ~uint64_t{0} : bits >> input.byte() % 64;
  };
  const uint64_t start = any(), slope = any() >> input.byte() % 64, grain = any() >> input.byte() % 64;
  const int size = tile.type.bits / 8;
  const int64_t count = tile.pixels() * tile.components;
  uint64_t chance = input.word();
  for (int64_t i = 0; i < count; ++i) {
    chance = chance * 6364136223846793005 + 1442695040888963407;
    const uint64_t sample =
        start + slope * (i / tile.components % tile.width) + ((chance ^ chance >> 32) & grain);
    std::memcpy(tile.data + i * size, &sample, size);
  }
  for (int stretches = input.byte() % 4; stretches > 0; --stretches) {
    const uint64_t sample = any();
    const int64_t first = input.word() % count,
                  end = std::min<int64_t>(first + (1 << input.byte() % 12), count);
    for (int64_t i = first; i < end; ++i) std::memcpy(tile.data + i * size, &sample, size);
  }
}

}  // namespace
}  // namespace wvc::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wvc;
  using namespace wvc::fuzz;
  Input input(data, size);
  const auto kind = static_cast<SampleType::Kind>("uiff"[input.byte() % 4]);
  const bool is_float = kind == SampleType::kFloat;
  const int bytes = is_float ? 2 << input.byte() % 3 : 1 << input.byte() % 4,
            components = 1 + input.byte() % 8 / 3;
  int height = 1 + input.byte() % 24, width = 1 + input.byte() % 40;
  if (input.byte() < 32) height = 1 + height / 3, width = kLargestBoundedSide - input.byte() % 20;
  if (input.byte() < 32) std::swap(height, width);
  Bytes samples(height * width * components * bytes), decoded(samples.size());
  const int pixel_bytes = components * bytes;
  const BoundedTile tile{samples.data(), {kind, 8 * bytes},   height,      width,
                         components,     width * pixel_bytes, pixel_bytes, bytes};
  BoundedTile target = tile;
  target.data = decoded.data();
  paint(tile, input);

  // Near the size of a sample, or of its last place, or anything.
  const double first = static_cast<double>(std::abs(number_at(samples.data(), tile.type)));
  const int octaves =
      input.byte() < 16 ? static_cast<int>(input.word() % 4096) - 2048 : input.byte() % (8 * bytes);
  const double wanted = std::ldexp(first > 0 ? first : 1, -octaves) * (1 + input.byte()) / 128;
  const double bound = std::clamp(wanted, 5e-324, 1e308);
  const bool alpha = !is_float && input.byte() < 32, simd = input.byte() % 2;

  Guarantee guarantee{bound, alpha, {}};
  if (input.byte() < 64) std::memcpy(&guarantee.hole.emplace(), samples.data(), bytes);

  Workspace workspace;
  const Bytes coded = WVC_BEST(simd, encode_bounded)(tile, guarantee, workspace);
  check(coded == WVC_BEST(!simd, encode_bounded)(tile, guarantee, workspace), "the paths differ");
  const auto decode = [&](const Bytes& tile_bytes) {
    WVC_BEST(simd, decode_bounded)({tile_bytes.data(), tile_bytes.size()}, target, workspace);
  };
  decode(coded);
  for (size_t i = 0; i < samples.size(); i += bytes) {
    const bool is_alpha = alpha && i / bytes % components + 1 == static_cast<size_t>(components);
    const bool is_hole = guarantee.hole && !std::memcmp(&samples[i], samples.data(), bytes);
    const Number error = std::abs(number_at(&samples[i], tile.type) - number_at(&decoded[i], tile.type));
    check(!std::memcmp(&samples[i], &decoded[i], bytes) || (!is_alpha && !is_hole && error <= bound),
          "the bound is broken");
  }
  for (int i = 0; i < 3; ++i) decode_or_refuse([&] { decode(input.damaged(coded)); });
  return 0;
}
