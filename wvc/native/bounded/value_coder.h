// Codes the values of one component after another, from the coarsest level to the finest, in either
// direction.
#pragma once

#include "fit.h"

namespace wvc::WVC_PATH::bounded {

template <class Stream>
class ValueCoder {
 public:
  ValueCoder(Stream& stream, const BoundedTile& tile, Workspace& workspace)
      : pyramid(tile, workspace.values), stream_(stream), corrections_(stream) {
    if (tile.components == 1) return;
    details_.last = workspace.planes.reserve<float>(pyramid.size());
    details_.last_but_one = details_.last + kToMagnitudes;
  }

  // The pyramid holds a writer's values, or for a reader 0 wherever one is present. It gets the decoded ones.
  void code(const Grid& grid) {
    if (grid.span == 0) return;
    int32_t& root = pyramid.cells[pyramid.levels.back().place(0, 0)];
    if (root >= 0)
      root = std::min(static_cast<int32_t>(plain(stream_, root, bit_length(grid.span))), grid.span);
    corrections_.open();
    for (int level = static_cast<int>(pyramid.levels.size()) - 1; level >= 0; --level) {
      for (int number = 0; number < kPasses; ++number)
        code_pass(Pass(pyramid, details_, grid, level, number));
      if (level) pyramid.hand_down(level);
    }
    corrections_.close();
    if (!details_.last) return;
    std::swap(details_.last, details_.last_but_one);
    details_.count = std::min(details_.count + 1, 2);
  }

  Pyramid pyramid;

 private:
  void code_pass(Pass pass) {
    code_weights(pass);
    std::fill(row_.grades + pass.width, row_.grades + round_up(pass.width, 64), kNoGrade);
    for (int y = 0; y < pass.height; ++y) {
      pass.predict(y, row_);
      if constexpr (Stream::kWrites) pass.measure(y, row_);
      corrections_.code_row(row_.grades, row_.corrections, pass.width);
      pass.correct(y, row_);
    }
  }

  void code_weights(Pass& pass) {
    std::optional<Weights> changes;
    if constexpr (Stream::kWrites) changes = WeightFit(pass).changes();
    if (!plain(stream_, changes.has_value(), 1)) return;
    Weights weights = kUsualWeights[pass.number];
    for (int term = 0; term < pass.terms; ++term) {
      const int change = changes ? (*changes)[term] : 0;
      const int size = static_cast<int>(sized(stream_, std::abs(change) / 16 + 1, 3)) - 1;
      const int rest = static_cast<int>(plain(stream_, std::abs(change) % 16 * 2 + (change < 0), 5));
      weights[term] += (16 * size + rest / 2) * (rest % 2 ? -1 : 1);
    }
    pass.use(weights);
  }

  Stream& stream_;
  CorrectionCoder<Stream> corrections_;
  Details details_;
  PassRow row_{};
};

}  // namespace wvc::WVC_PATH::bounded
