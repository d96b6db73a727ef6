#include "details.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace wvc {
namespace {

int bin_of(double detail) {
  return std::max<int>(__builtin_bit_cast(uint64_t, detail) >> 50 & (kDetailBins - 1), detail != 0);
}

// Half the difference within a pair, less what the slope between the pairs around it explains.
double detail_at(const double* pair, int pitch) {
  return (pair[pitch] - pair[0]) / 2 -
         ((pair[2 * pitch] - pair[-2 * pitch]) + (pair[3 * pitch] - pair[-pitch])) / 16;
}

}  // namespace

void tally_details(double* samples, int height, int width, float* shares) {
  std::vector<double> means(height * (width / 2)), details(means.size());
  for (int level = 0; level < kDetailLevels && std::min(height, width) >= 6; ++level, shares += kDetailBins) {
    const int rows = height / 2, columns = width / 2;
    for (int y = 0; y < height; ++y) {
      const double* row = samples + y * width;
      for (int x = 0; x < columns; ++x) means[y * columns + x] = (row[2 * x] + row[2 * x + 1]) / 2;
      for (int x = 1; x < columns - 1; ++x) details[y * columns + x] = detail_at(row + 2 * x, 1);
    }
    const float share = 1.0f / static_cast<float>(3 * (rows - 2) * (columns - 2));
    for (int y = 1; y < rows - 1; ++y) {
      for (int x = 1; x < columns - 1; ++x) {
        const int at = 2 * y * columns + x;
        shares[bin_of((details[at] + details[at + columns]) / 2)] += share;
        shares[bin_of(detail_at(&means[at], columns))] += share;
        shares[bin_of(detail_at(&details[at], columns))] += share;
      }
    }
    for (int y = 0; y < rows; ++y)
      for (int x = 0; x < columns; ++x)
        samples[y * columns + x] = (means[2 * y * columns + x] + means[(2 * y + 1) * columns + x]) / 2;
    height = rows, width = columns;
  }
}

}  // namespace wvc
