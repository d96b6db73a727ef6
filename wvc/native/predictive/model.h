// What a tile stores about a plane before its samples.
#pragma once

#include "grid.h"

namespace wvc::WVC_PATH {

constexpr int kMostClasses = 8;
constexpr int kBlank = kMostClasses;  // in place of a class: the cell has nothing but background
constexpr int kMostTaps = kMostOwnTaps + kMostSources * kMostBorrowedTaps;
constexpr int kOwnClues = 6, kMostClues = kOwnClues + kMostSources;
constexpr int kMostWeight = 1 << 18;
constexpr int kClueUnit = 256;

struct Model {
  Model(const Grid& grid, int top_level) : top(top_level), cells(grid.cell_columns() * grid.bands) {}

  int top;        // the highest level
  Bytes cells;    // the class of each, column by column
  int start = 0;  // the value of places before and after all diagonals
  bool has_holes = false, has_blanks = false;
  int background = 0;  // the level of both
  int sources = 0;
  int clue_weights[kMostClues] = {};

  int classes = 0;  // of linear predictors; with none, the median predicts
  int own_taps = 1, borrowed_taps[kMostSources] = {};
  int precision = 0;  // a weight's fractional bits
  // Of each tap but the first of its plane, whose weight makes their sum 1 in the own plane, and 0 in a
  // source.
  int weights[kMostClasses][kMostTaps] = {};

  int blank_cells() const { return static_cast<int>(std::count(cells.begin(), cells.end(), kBlank)); }

  int free_taps() const {
    int count = own_taps - 1;
    for (int i = 0; i < sources; ++i) count += borrowed_taps[i] - 1;
    return count;
  }

  template <class Parameters>
  void code(Parameters& parameters, int planes_before) {
    parameters.count(start, top, bit_length(static_cast<uint64_t>(top)));
    parameters.flag(has_holes);
    parameters.flag(has_blanks);
    if (has_holes || has_blanks) parameters.count(background, top);
    parameters.count(sources, planes_before);
    for (int i = 0; i < kOwnClues + sources; ++i) parameters.count(clue_weights[i], kMostWeight, 4);
    parameters.count(classes, kMostClasses);
    if (classes == 0) return;
    const auto taps = [&](int& count, int most) {
      int further = count - 1;
      parameters.count(further, most - 1, 3);
      count = further + 1;
    };
    taps(own_taps, kMostOwnTaps);
    for (int i = 0; i < sources; ++i) taps(borrowed_taps[i], kMostBorrowedTaps);
    parameters.count(precision, 14, 3);
    for (int c = 0; c < classes; ++c) {
      for (int i = 0; i < free_taps(); ++i)
        parameters.weight(weights[c][i], kMostWeight, std::max(precision - 4, 0));
    }
  }
};

}  // namespace wvc::WVC_PATH
