// Included ahead of every source, this makes the encoder append each plane that it codes to the file that
// WVC_RECORDS names. recording.py reads it.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <vector>

#define WVC_HAS_RECORDER

namespace wvc {

// One for each tile.
class Recorder {
 public:
  template <class Context, class Weights>
  void start_plane(const Context& context, const Weights& weights) {
    width_ = context.width;
    head_ = {starts_tile_,  context.kind,   context.component,
             context.width, context.height, context.around.loudness[context.plane]};
    for (const auto& phase : weights) head_.insert(head_.end(), phase.begin(), phase.end());
    samples_.assign(size_t{3} * context.width * context.height, 0);
  }

  template <class Run, class I>
  void add(const Run& run, const I* residuals, const int16_t* tokens) {
    for (int i = 0; i < run.shape->count; ++i) {
      int32_t* sample = &samples_[3 * (run.y * width_ + 2 * (run.shape->start + i) + run.shape->phase)];
      sample[0] = residuals[i];
      sample[1] = run.active ? run.tables[i] : 0;
      sample[2] = run.active ? tokens[i] : 0;
    }
  }

  void end_plane() {
    const char* path = std::getenv("WVC_RECORDS");
    std::FILE* file = path ? std::fopen(path, "ab") : nullptr;
    if (!file) throw std::runtime_error("this build needs a file to record in: set WVC_RECORDS");
    for (const auto* part : {&head_, &samples_}) std::fwrite(part->data(), 4, part->size(), file);
    std::fclose(file);
    starts_tile_ = false;
  }

 private:
  std::vector<int32_t> head_;     // what the plane is, then the predictors of its even and its odd columns
  std::vector<int32_t> samples_;  // row by row: residual, table (0 if quiet) and token
  size_t width_ = 0;
  bool starts_tile_ = true;
};

}  // namespace wvc
