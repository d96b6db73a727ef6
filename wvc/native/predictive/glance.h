// A look at a few hundred samples, to tell whether anything but the wavelet is worth a trial.
#pragma once

#include "../sample_block.h"

namespace wvc {

// What photographs and noisy measurements lack. The encoder's choice rests on these, and no decoder.
enum Trait {
  kPatterns = 1,    // neighbours or whole stretches repeat exactly, as in drawings and depth maps
  kSparse = 2,      // few of the values in the range occur
  kHoles = 4,       // areas of one value lie far from all other values
  kNoise = 8,       // neighbours have nothing in common, so a wavelet would make the samples larger
  kQuantised = 16,  // few differences occur, as after lossy coding
};

// `image` is all or part of a frame of `frame_pixels`, which says how long a look is affordable.
// A `hasty` one looks only for patterns and noise: the rest is not worth a trial at effort 1.
int glance(const SampleBlock& image, int64_t frame_pixels, bool hasty);

}  // namespace wvc
