// Masks of holes and their filling, as Python sees them.
#include "../holes/holes.h"

#include <nanobind/ndarray.h>

#include "bindings.h"

namespace wvc {
namespace {

template <class T>
using Packed = nb::ndarray<T, nb::ndim<3>, nb::c_contig, nb::device::cpu>;

holes::Mask mask_of(const Packed<bool>& planes) {
  const auto size = [&](int axis) { return static_cast<int64_t>(planes.shape(axis)); };
  require(planes.size() > 0, "a mask is empty");
  return {reinterpret_cast<uint8_t*>(planes.data()), size(0), size(1), size(2)};
}

nb::bytes encode_mask(const Packed<bool>& planes) {
  const holes::Mask mask = mask_of(planes);
  require(mask.width < 1 << 15, "a mask is too wide");
  Bytes bytes;
  {
    nb::gil_scoped_release unlocked;
    bytes = holes::encode_mask(mask);
  }
  return nb::bytes(bytes.data(), bytes.size());
}

void decode_mask(nb::handle data, const Packed<bool>& planes) {
  const holes::Mask mask = mask_of(planes);
  BorrowedBytes loan;
  const TileBytes bytes = loan.borrow(data);
  nb::gil_scoped_release unlocked;
  holes::decode_mask(bytes.data, bytes.size, mask);
}

template <class T>
void fill_holes(const Packed<T>& samples, const Packed<bool>& planes, holes::Filling filling) {
  const holes::Mask mask = mask_of(planes);
  for (size_t axis = 0; axis < 3; ++axis) {
    require(samples.shape(axis) == planes.shape((axis + 1) % 3), "a mask does not fit its samples");
  }
  nb::gil_scoped_release unlocked;
  holes::fill(samples.data(), mask, filling);
}

template <class... Types>
void bind_fills(nb::module_& module) {
  (module.def("fill_holes", fill_holes<Types>, "samples"_a.noconvert(), "planes"_a.noconvert(), "filling"_a),
   ...);
}

}  // namespace

void bind_holes(nb::module_& module) {
  nb::enum_<holes::Filling>(module, "Filling")
      .value("FLAT", holes::Filling::kFlat)
      .value("LINEAR", holes::Filling::kLinear)
      .value("CUBIC", holes::Filling::kCubic);
  module.def("encode_mask", encode_mask, "planes"_a.noconvert());
  module.def("decode_mask", decode_mask, "data"_a, "planes"_a.noconvert());
  bind_fills<uint8_t, int8_t, uint16_t, int16_t, uint32_t, int32_t, uint64_t, int64_t, float, double>(module);
}

}  // namespace wvc
