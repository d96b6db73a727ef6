// Reads a fuzzer's input as a stage, a region and a payload. seeds.py writes the same fields.
#pragma once

#include <cmath>

#include "models.h"

namespace wvc::fuzz {

// Gives zeros once the bytes run out, so that every input means something.
class Input {
 public:
  Input(const uint8_t* data, size_t size) : next_(data), end_(data + size) {}

  int byte() { return next_ < end_ ? *next_++ : 0; }

  int word() {
    const int low = byte();
    return low | byte() << 8;
  }

  Bytes take(size_t most) {
    const uint8_t* start = next_;
    next_ += std::min<size_t>(most, end_ - next_);
    return {start, next_};
  }

 private:
  const uint8_t *next_, *end_;
};

struct Recipe {
  explicit Recipe(Input& input) {
    const int switches = input.byte();
    simd = switches & 1;
    encodes = switches & 2;
    read_back = switches & 4;
    stage.pixels = switches & 8;
    const int arithmetic = input.byte();
    stage.arithmetic = arithmetic & 1 ? Sample::kInt32 : Sample::kInt16;
    stage.lossy_model = arithmetic & 2 ? kLossyModel : nullptr;
    stage.wavelet = static_cast<Wavelet>(input.byte() % 4);
    stage.components = 1 + input.byte() % kMaxComponents;
    stage.depth = input.byte() % 3;
    stage.width = 1 + input.word() % 1100;
    stage.height = 1 + input.word() % std::min<int64_t>(kMostSamples / stage.components / stage.width, 1100);
    stage.block_width = 16 << input.byte() % 5;
    stage.block_height = 8 << input.byte() % 6;
    stage.reversible_colour = switches & 16 && stage.components >= 3 && !stage.lossy();
    stage.gain = switches & 32 && !encodes ? 0.66f : 1;
    stage.exact_model = kExactModel;
    stage.roundings = {kRounding, kRounding};

    const int sample_types = stage.arithmetic == Sample::kInt16 ? 2 : stage.lossy() ? 4 : 5;
    const Sample pixel_type = static_cast<Sample>(input.byte() % sample_types);
    fine_type = stage.pixels ? pixel_type : stage.arithmetic;
    // A file may ask for absurd steps; the encoder never does.
    const int octaves = static_cast<int8_t>(input.byte()) % (encodes ? 10 : 64);
    if (stage.lossy()) stage.matrices.assign(std::max(2 * stage.depth, 1), mixing_matrix(octaves));
    rows = part_of(stage.height, input);
    columns = part_of(stage.width, input);
  }

  Stage stage{};
  Sample fine_type;
  Span rows, columns;  // to decode
  bool simd, read_back;
  bool encodes;  // the payload is samples to encode, and not tiles

 private:
  static constexpr int64_t kMostSamples = 1 << 15;  // keeps a run short

  // Two zeros give all of it.
  static Span part_of(int64_t size, Input& input) {
    const int64_t begin = size * input.byte() / 256;
    return {begin, size - (size - begin) * input.byte() / 256};
  }

  Matrix mixing_matrix(int octaves) const {
    Matrix matrix{};
    for (int row = 0; row < stage.components; ++row) {
      matrix[row][(row + 1) % stage.components] = std::ldexp(-0.25f, octaves);
      matrix[row][row] = std::ldexp(1.0f, octaves);
    }
    return matrix;
  }
};

}  // namespace wvc::fuzz
