// How large the details of some samples are at each scale, from which the encoder foretells a file's size.
#pragma once

namespace wvc {

constexpr int kDetailLevels = 4;
constexpr int kDetailBins =
    1 << 13;  // by a double's exponent and the two bits after it; the first is for 0 alone

// Adds to `shares[level][bin]` the share of that level's details in that bin. The samples are overwritten.
void tally_details(double* samples, int height, int width, float* shares);

}  // namespace wvc
