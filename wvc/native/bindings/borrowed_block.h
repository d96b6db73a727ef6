// The samples of a tile, lent by an array.
#pragma once

#include <cstring>

#include "../sample_block.h"
#include "bindings.h"

namespace wvc {

// An array of (rows, columns, components). The buffer protocol is quicker than nanobind's arrays.
class BorrowedBlock : public SampleBlock {
 public:
  BorrowedBlock(nb::handle array, int flags) : SampleBlock{} {
    if (PyObject_GetBuffer(array.ptr(), &lent_.view, flags)) throw nb::python_error();
    const Py_buffer& view = lent_.view;
    require(view.ndim == 3 && view.len > 0, "samples must be rows, columns and components");
    const char code = view.format[std::strlen(view.format) - 1];
    require(std::strchr("?bBhHiIlLqQefd", code) && view.format[0] != 'Z',
            "the kernels have no such sample type");
    data = static_cast<uint8_t*>(view.buf);
    height = view.shape[0], width = view.shape[1], components = view.shape[2];
    row_stride = view.strides[0], column_stride = view.strides[1], component_stride = view.strides[2];
    sample_bytes = static_cast<int>(view.itemsize);
    big_endian = view.format[0] == '>';
    kind = std::strchr("efd", code)     ? Kind::kFloat
           : std::strchr("bhilq", code) ? Kind::kSigned
                                        : Kind::kUnsigned;
  }

 private:
  struct Lent {
    Py_buffer view{};
    ~Lent() { PyBuffer_Release(&view); }
  } lent_;
};

}  // namespace wvc
