// A tile of coefficients of any density and size, and room to decode it into.
#pragma once

#include "target.h"
// clang-format off
#include "simd/begin.h"
#include "coder/block_coder.h"
#include "simd/end.h"
// clang-format on

namespace wvc::fuzz {

template <class T>
class RandomTile {
 public:
  RandomTile(Input& input, int most_columns, int most_rows, int bands) {
    const int width = 1 + input.byte() % most_columns, height = 1 + input.byte() % most_rows;
    const int components = 1 + input.byte() % 3;
    const int narrow = width - (bands == 3 && input.byte() % 2),
              low = height - (bands == 3 && input.byte() % 2);
    const int64_t stride = round_up(width, 32);
    samples_.resize(bands * components * height * stride);
    copy_ = samples_;
    original = {samples_.data(),   stride, stride * height, components, bands, {narrow, width, narrow},
                {height, low, low}};
    decoded = original;
    decoded.data = copy_.data();

    const uint32_t density = input.byte(), quietest = input.byte() % 32,
                   spread = 1 + input.byte() % (32 - quietest);
    for (int plane = 0; plane < bands * components; ++plane) {
      const int band = plane / components;
      for (int y = 0; y < original.heights[band]; ++y) {
        const int shift = 31 - quietest - input.byte() % spread;
        T* row = original.row(band, plane % components, y);
        for (int x = 0; x < original.widths[band]; ++x) {
          if (input.byte() < density) row[x] = static_cast<T>(static_cast<int32_t>(input.word()) >> shift);
        }
      }
    }
  }

  bool came_back() const { return copy_ == samples_; }

  portable::Tile<T> original, decoded;

 private:
  std::vector<T> samples_, copy_;
};

}  // namespace wvc::fuzz
