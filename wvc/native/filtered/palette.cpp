// The colours of a tile that has few.
#include <cstring>

#include "filtered.h"

namespace wvc::filtered {
namespace {

// Numbers colours in the order in which they come.
class Colours {
 public:
  Colours() { slots_.fill(kFree); }

  int number_of(uint64_t colour) {
    size_t slot = colour * 0x9e3779b97f4a7c15 >> (64 - kSlotBits);
    while (slots_[slot] != kFree && seen[slots_[slot]] != colour) slot = (slot + 1) % slots_.size();
    if (slots_[slot] == kFree) {
      slots_[slot] = static_cast<int16_t>(seen.size());
      seen.push_back(colour);
    }
    return slots_[slot];
  }

  std::vector<uint64_t> seen;  // never more than one beyond kMostColours

 private:
  static constexpr int kSlotBits = 11, kFree = -1;
  std::array<int16_t, 1 << kSlotBits> slots_;
};

}  // namespace

std::optional<Bytes> find_palette(const SampleBlock& block, int most, uint8_t* indices) {
  const int64_t width = block.width, size = block.components * block.sample_bytes;
  const uint64_t mask = ~uint64_t{0} >> (64 - 8 * size);
  Colours colours;
  Bytes line(width * size + sizeof mask);  // with room to read a whole number at the last pixel
  for (int64_t y = 0; y < block.height; ++y) {
    std::memcpy(line.data(), block.at(y, 0, 0), width * size);
    const uint8_t* pixel = line.data();
    uint8_t* row = indices + y * width;
    uint64_t last = 0;
    for (int64_t x = 0, number = 0; x < width; ++x, pixel += size) {
      uint64_t colour;
      std::memcpy(&colour, pixel, sizeof colour);
      if ((colour &= mask) != last || !x) {
        if ((number = colours.number_of(last = colour)) == most) return {};
      }
      row[x] = static_cast<uint8_t>(number);
    }
  }

  std::vector<uint64_t> sorted = colours.seen;
  std::sort(sorted.begin(), sorted.end());
  Bytes palette(sorted.size() * size);
  uint8_t places[kMostColours];
  for (size_t place = 0; place < sorted.size(); ++place) {
    std::memcpy(&palette[place * size], &sorted[place], size);
    places[colours.number_of(sorted[place])] = static_cast<uint8_t>(place);
  }
  std::transform(indices, indices + block.height * width, indices,
                 [&](uint8_t number) { return places[number]; });
  return palette;
}

void paint(TileBytes palette, const uint8_t* indices, const SampleBlock& block) {
  const int64_t width = block.width, size = block.components * block.sample_bytes;
  const int64_t last = palette.size / size - 1;
  Bytes colours(palette.size + kMostPixelBytes), line(width * size + kMostPixelBytes);
  std::copy_n(palette.data, palette.size, colours.data());
  const uint8_t* first_colour = colours.data();
  for (int64_t y = 0; y < block.height; ++y) {
    uint8_t* pixel = line.data();
    for (const uint8_t* end = indices + width; indices != end; ++indices, pixel += size) {
      // A copy of a fixed size is much quicker, and the next pixel covers what it spills.
      const uint8_t* colour = first_colour + std::min<int64_t>(*indices, last) * size;
      size <= kMostPixelBytes ? std::memcpy(pixel, colour, kMostPixelBytes)
                              : std::memcpy(pixel, colour, size);
    }
    std::memcpy(block.at(y, 0, 0), line.data(), width * size);
  }
}

}  // namespace wvc::filtered
