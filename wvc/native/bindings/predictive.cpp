// Predicted tiles and the glance at an image, as Python sees them.
#include "../predictive/glance.h"
#include "../predictive/tile.h"
#include "bindings.h"

namespace wvc {
namespace {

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

nb::object pack(nb::handle samples, int effort, bool simd, Workspace& workspace) {
  const BorrowedBlock block(samples, PyBUF_RECORDS_RO);
  require(!block.big_endian, "samples must be little-endian");
  std::optional<Bytes> tile;
  {
    nb::gil_scoped_release released;
    tile = WVC_BEST(simd, pack_predicted)(block, effort, workspace);
  }
  return tile ? nb::object(nb::bytes(tile->data(), tile->size())) : nb::none();
}

void unpack(nb::handle data, nb::handle samples, bool simd, Workspace& workspace) {
  const BorrowedBlock block(samples, PyBUF_RECORDS);
  require(!block.big_endian, "samples must be little-endian");
  BorrowedBytes borrowed;
  const TileBytes bytes = borrowed.borrow(data);
  nb::gil_scoped_release released;
  WVC_BEST(simd, unpack_predicted)(bytes, block, workspace);
}

}  // namespace

void bind_predictive(nb::module_& module) {
  module.def("pack_predicted", pack, "samples"_a, "effort"_a, "simd"_a, "workspace"_a);
  module.def("unpack_predicted", unpack, "data"_a, "samples"_a, "simd"_a, "workspace"_a);
  module.def(
      "glance",
      [](nb::handle image, int64_t frame_pixels, bool hasty) {
        return glance(BorrowedBlock(image, PyBUF_RECORDS_RO), frame_pixels, hasty);
      },
      "image"_a, "frame_pixels"_a, "hasty"_a = false);
}

}  // namespace wvc
