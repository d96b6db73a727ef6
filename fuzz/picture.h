// A window with memory of its own, and not a byte to spare, so that the address sanitizer sees any overrun.
#pragma once

#include "engine.h"

namespace wvc::fuzz {

class Picture {
 public:
  Picture(Sample type, int components, Span rows, Span columns, bool planar)
      : components_(components),
        sample_size_(type <= Sample::kInt8    ? 1
                     : type <= Sample::kInt16 ? 2
                                              : 4),
        memory_(rows.size() * columns.size() * components * sample_size_),
        window{memory_.data(),
               type,
               rows,
               columns,
               columns.size() * components,
               planar ? 1 : components,
               planar ? columns.size() : 1} {}

  Picture(const Picture&) = delete;

  // A walk with `steps` as its steps, which can be flat, smooth, noisy or extreme.
  void paint(const Bytes& steps, int shift, int repeats) {
    uint32_t value = 0;
    for (size_t index = 0; !steps.empty() && index < memory_.size() / sample_size_; ++index) {
      if (index % repeats == 0) {
        value += static_cast<uint32_t>(static_cast<int8_t>(steps[index / repeats % steps.size()])) << shift;
      }
      std::memcpy(&memory_[index * sample_size_], &value, sample_size_);
    }
  }

  bool is_part_of(const Picture& whole) const {
    for (int64_t y = window.rows.begin; y < window.rows.end; ++y) {
      for (int64_t x = window.columns.begin; x < window.columns.end; ++x) {
        for (int c = 0; c < components_; ++c) {
          if (std::memcmp(sample(y, x, c), whole.sample(y, x, c), sample_size_)) return false;
        }
      }
    }
    return true;
  }

 private:
  const uint8_t* sample(int64_t y, int64_t x, int component) const {
    const int64_t index = (y - window.rows.begin) * window.row_stride +
                          (x - window.columns.begin) * window.column_stride +
                          component * window.component_stride;
    return &memory_[index * sample_size_];
  }

  int components_, sample_size_;
  Bytes memory_;

 public:
  const Window window;
};

}  // namespace wvc::fuzz
