// A look at some rows, to tell whether anything but the bounded method is worth a trial.
#pragma once

namespace wvc {

constexpr int kMostProbed = 1 << 14;

// What finely measured samples lack. The encoder's choice rests on these, and no decoder.
enum Doubt {
  kCoarse = 1,   // few values share a step, so that exact coding may cost little more, or even less
  kRepeats = 2,  // phrases of a few samples come again
  kCopies = 4,   // steep slopes have terraces, which a median predicts and an interpolation does not
};

// `values` are rows, one after the other; `step` is the width of what the bound lets pass for equal.
int probe(const double* values, int count, double step);

}  // namespace wvc
