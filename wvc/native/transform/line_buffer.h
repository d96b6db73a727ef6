// Rows of LL bands, on their way from one level to the next.
#pragma once

#include <utility>

#include "geometry.h"

namespace wvc {

using Layers = std::vector<Stage>;  // one stage, for each layer of a frame

// An LL row has room at both ends, for its mirror image and for whole vectors.
constexpr int kLowLead = 32, kLowSpill = 48;

constexpr int64_t low_stride(int64_t width) { return round_up(kLowLead + width + kLowSpill, 16); }

inline int64_t low_row_bytes(const Stage& layer, int64_t width) {
  return layer.components * low_stride(width) * size_of(layer.arithmetic);
}

inline Window low_window(const Stage& layer, uint8_t* memory, int64_t row_bytes, Span rows, Span columns) {
  const int size = size_of(layer.arithmetic);
  return {memory + kLowLead * size,  layer.arithmetic, rows, columns, row_bytes / size, 1,
          low_stride(columns.size())};
}

// The rows that one stage has made and the next has not yet taken, of all layers.
class LineBuffer {
 public:
  LineBuffer(const Layers& layers, Span rows, Span columns, int64_t most_taken)
      : layers_(layers),
        all_rows_(rows),
        columns_(columns),
        most_taken_(most_taken),
        held_{rows.begin, rows.begin} {}

  int64_t end() const { return held_.end; }

  void drop_above(int64_t row) { first_wanted_ = row; }

  // Makes room for the rows up to `end`. They never come more than `most_given` at a time.
  void extend(int64_t end, int64_t most_given) {
    if (!data_) {
      for (const Stage& layer : layers_)
        offsets_.push_back(std::exchange(row_bytes_, row_bytes_ + low_row_bytes(layer, columns_.size())));
      capacity_ = std::min(all_rows_.size(), most_taken_ + most_given);
      data_ = memory_.reserve<uint8_t>(capacity_ * row_bytes_);
    }
    if (end - held_.begin > capacity_) {
      const Span kept{std::clamp(first_wanted_, held_.begin, held_.end), held_.end};
      if (end - kept.begin > capacity_) throw std::invalid_argument("a line buffer is overfull");
      std::memmove(data_, data_ + (kept.begin - held_.begin) * row_bytes_, kept.size() * row_bytes_);
      held_ = kept;
    }
    held_.end = end;
  }

  Window window(int layer) const {
    return data_ ? low_window(layers_[layer], data_ + offsets_[layer], row_bytes_, held_, columns_)
                 : Window{};
  }

 private:
  const Layers& layers_;
  Span all_rows_, columns_;
  int64_t most_taken_;
  Span held_;
  int64_t first_wanted_ = 0, capacity_ = 0, row_bytes_ = 0;
  std::vector<int64_t> offsets_;  // of the layers in a row
  Buffer memory_;
  uint8_t* data_ = nullptr;
};

}  // namespace wvc
