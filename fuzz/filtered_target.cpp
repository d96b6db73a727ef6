// The filters and palettes of direct tiles.
#include "filtered/filtered.h"
#include "target.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wvc;
  using namespace wvc::fuzz;
  Input input(data, size);
  const int64_t height = 1 + input.byte() % 20, width = 1 + input.byte() % 40,
                components = 1 + input.byte() % 5;
  const int bytes = 1 << input.byte() % 4;
  const int64_t pixel = components * bytes;
  const int filters = input.byte() % 64 & ~(components < 3 ? filtered::kGreen : 0);
  const uint32_t variety = 1 + input.byte() % 4 * 85;
  Bytes painted(height * width * pixel), plain(painted.size()), decoded(painted.size());
  for (uint8_t& byte : painted) byte = static_cast<uint8_t>(input.byte() % variety);
  const auto block_of = [&](Bytes& samples) {
    return SampleBlock{samples.data(), height, width, components,      width * pixel,
                       pixel,          bytes,  bytes, Kind::kUnsigned, false};
  };

  filtered::filter(block_of(painted), filters, plain.data());
  filtered::unfilter(plain.data(), filters, block_of(decoded));
  check(decoded == painted, "the samples did not come back");

  if (pixel > filtered::kMostPixelBytes) return 0;
  Bytes indices(height * width);
  const std::optional<Bytes> palette =
      filtered::find_palette(block_of(painted), 1 + input.byte(), indices.data());
  if (!palette) return 0;
  std::fill(decoded.begin(), decoded.end(), 0);
  filtered::paint({palette->data(), palette->size()}, indices.data(), block_of(decoded));
  check(decoded == painted, "the colours did not come back");
  filtered::paint({palette->data(), palette->size()}, plain.data(), block_of(decoded));
  return 0;
}
