// Masks of holes, and the filling of holes.
#include "holes/holes.h"
#include "target.h"

namespace wvc::fuzz {
namespace {

// Rectangles and specks.
void paint(holes::Mask mask, Input& input) {
  for (int count = input.byte() % 40; count > 0; --count) {
    const int64_t plane = input.byte() % mask.planes, top = input.byte() % mask.height,
                  left = input.byte() % mask.width;
    const int64_t side = 1 << input.byte() % 8;
    for (int64_t y = top; y < std::min(top + side, mask.height); ++y) {
      for (int64_t x = left; x < std::min(left + side, mask.width); ++x)
        mask.data[(plane * mask.height + y) * mask.width + x] ^= 1;
    }
  }
}

template <class T>
void try_filling(holes::Mask mask, Input& input) {
  const int64_t area = mask.height * mask.width;
  std::vector<T> samples(mask.planes * area);
  for (size_t i = 0; i < samples.size() * sizeof(T); ++i)
    reinterpret_cast<uint8_t*>(samples.data())[i] = input.byte();
  const Bytes is_hole(mask.data, mask.data + samples.size());
  std::vector<T> filled = samples;
  holes::fill(filled.data(), mask, static_cast<holes::Filling>(input.byte() % 3));
  for (size_t i = 0; i < samples.size(); ++i) {
    check(
        is_hole[i % mask.planes * area + i / mask.planes] || !std::memcmp(&samples[i], &filled[i], sizeof(T)),
        "a sample that is no hole was changed");
  }
}

}  // namespace
}  // namespace wvc::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wvc;
  using namespace wvc::fuzz;
  Input input(data, size);
  const int64_t planes = 1 + input.byte() % 3, height = 1 + input.byte() % 30, width = 1 + input.byte() % 90;
  Bytes painted(planes * height * width), decoded(painted.size());
  const holes::Mask mask{painted.data(), planes, height, width};
  paint(mask, input);

  const auto decode = [&](const Bytes& bytes) {
    holes::decode_mask(bytes.data(), bytes.size(), {decoded.data(), planes, height, width});
  };
  const Bytes bytes = holes::encode_mask(mask);
  if (!bytes.empty()) decode(bytes);
  check(decoded == painted, "the mask did not come back");
  for (int i = 0; i < 4; ++i) decode_or_refuse([&] { decode(input.damaged(bytes)); });

  constexpr std::array kFillers{try_filling<uint8_t>,  try_filling<int16_t>, try_filling<int32_t>,
                                try_filling<uint64_t>, try_filling<int64_t>, try_filling<float>,
                                try_filling<double>};
  kFillers[input.byte() % kFillers.size()](mask, input);
  return 0;
}
