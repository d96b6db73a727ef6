// Several arrays in one buffer of a workspace.
#pragma once

#include "../buffer.h"

namespace wvc {

class Carving {
 public:
  // Returns a function that gives the array, once the buffer has been taken.
  template <class T>
  auto add(int64_t count) {
    const int64_t offset = size_;
    size_ += round_up(count * static_cast<int64_t>(sizeof(T)), 64);
    return [this, offset] { return reinterpret_cast<T*>(memory_ + offset); };
  }

  void take_from(Buffer& buffer) { memory_ = buffer.reserve<uint8_t>(size_); }

 private:
  uint8_t* memory_ = nullptr;
  int64_t size_ = 0;
};

}  // namespace wvc
