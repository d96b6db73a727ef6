// What is done to the samples of a direct tile before zstd packs them, and undone after. Each row of a block
// holds packed pixels.
#pragma once

#include <optional>

#include "../engine.h"
#include "../sample_block.h"

namespace wvc::filtered {

// As in a tile's first byte.
enum Filter { kGreen = 2, kUp = 4, kLeft = 8, kComponentPlanes = 16, kBytePlanes = 32 };

// `plain` has as many bytes as the block. Green needs three components.
void filter(const SampleBlock& block, int filters, uint8_t* plain);
void unfilter(const uint8_t* plain, int filters, const SampleBlock& block);

constexpr int kMostColours = 256, kMostPixelBytes = 8;

// The pixels that occur, in ascending order as little-endian numbers; nothing if there are more than `most`.
// `indices` gets each pixel's place among them.
std::optional<Bytes> find_palette(const SampleBlock& block, int most, uint8_t* indices);
// For pixels of any size. The palette has a colour at least, and indices beyond it give its last.
void paint(TileBytes palette, const uint8_t* indices, const SampleBlock& block);

}  // namespace wvc::filtered
