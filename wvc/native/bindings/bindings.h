// The Python face of the kernels. Each part checks what it is given, then releases the GIL.
#pragma once

#include <nanobind/nanobind.h>

#include <stdexcept>

#include "../engine.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace wvc {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// The bytes of a tile, lent by any object with a buffer.
class BorrowedBytes {
 public:
  ~BorrowedBytes() { PyBuffer_Release(&view_); }

  TileBytes borrow(nb::handle owner) {
    static const uint8_t kNothing = 0;
    if (owner.is_none()) return {};
    if (PyObject_GetBuffer(owner.ptr(), &view_, PyBUF_SIMPLE)) throw nb::python_error();
    return {view_.len ? static_cast<const uint8_t*>(view_.buf) : &kNothing, static_cast<size_t>(view_.len)};
  }

 private:
  Py_buffer view_{};
};

}  // namespace wvc
