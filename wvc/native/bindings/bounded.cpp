// The bounded method's tiles, as Python sees them: arrays of unsigned words, and NumPy's letter for their
// kind.
#include "../bounded/bounded.h"

#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include <cfloat>

#include "../bounded/details.h"
#include "../bounded/probe.h"
#include "bindings.h"

namespace wvc {
namespace {

template <class... Access>
using Words = nb::ndarray<nb::ndim<3>, nb::device::cpu, Access...>;

template <class Array>
BoundedTile tile_of(const Array& words, char kind) {
  const int64_t size = words.itemsize();
  require(size <= 8 && (kind == 'u' || kind == 'i' || (kind == 'f' && size > 1)), "no such sample type");
  require(words.size() > 0 && words.shape(2) <= INT32_MAX, "a tile has no samples, or too many components");
  require(std::max(words.shape(0), words.shape(1)) <= kLargestBoundedSide, "it is too large");
  return {static_cast<uint8_t*>(const_cast<void*>(static_cast<const void*>(words.data()))),
          {static_cast<SampleType::Kind>(kind), static_cast<int>(8 * size)},
          static_cast<int>(words.shape(0)),
          static_cast<int>(words.shape(1)),
          static_cast<int>(words.shape(2)),
          words.stride(0) * size,
          words.stride(1) * size,
          words.stride(2) * size};
}

nb::bytes encode(Workspace& workspace, Words<nb::ro> words, char kind, double bound, bool alpha,
                 std::optional<uint64_t> hole, bool simd) {
  const BoundedTile tile = tile_of(words, kind);
  require(bound > 0 && bound <= DBL_MAX && !(alpha && kind == 'f'), "no such bound");
  require(hole.value_or(0) >> (tile.type.bits - 1) <= 1, "the hole is no such sample");
  Bytes bytes;
  {
    nb::gil_scoped_release unlocked;
    bytes = WVC_BEST(simd, encode_bounded)(tile, {bound, alpha, hole}, workspace);
  }
  return nb::bytes(bytes.data(), bytes.size());
}

void decode(Workspace& workspace, nb::handle data, Words<> words, char kind, bool simd) {
  const BoundedTile tile = tile_of(words, kind);
  BorrowedBytes owner;
  const TileBytes bytes = owner.borrow(data);
  nb::gil_scoped_release unlocked;
  WVC_BEST(simd, decode_bounded)(bytes, tile, workspace);
}

int probe_values(nb::ndarray<const double, nb::c_contig, nb::device::cpu> values, double step) {
  require(values.size() > 0 && values.size() <= kMostProbed, "too few or too many values");
  return probe(values.data(), static_cast<int>(values.size()), step);
}

void tally_squares(
    nb::ndarray<double, nb::ndim<3>, nb::c_contig, nb::device::cpu> squares,
    nb::ndarray<float, nb::shape<kDetailLevels, kDetailBins>, nb::c_contig, nb::device::cpu> shares) {
  require(std::max(squares.shape(1), squares.shape(2)) <= kLargestBoundedSide, "the squares are too large");
  const int height = static_cast<int>(squares.shape(1)), width = static_cast<int>(squares.shape(2));
  for (size_t i = 0; i < squares.shape(0); ++i)
    tally_details(squares.data() + i * height * width, height, width, shares.data());
}

}  // namespace

void bind_bounded(nb::module_& module) {
  module.def("encode_bounded", encode, "workspace"_a, "words"_a.noconvert(), "kind"_a, "bound"_a, "alpha"_a,
             "hole"_a.none(), "simd"_a);
  module.def("decode_bounded", decode, "workspace"_a, "data"_a, "words"_a.noconvert(), "kind"_a, "simd"_a);
  module.def("probe", probe_values, "values"_a.noconvert(), "step"_a);
  module.def("tally_details", tally_squares, "squares"_a.noconvert(), "shares"_a.noconvert());
}

}  // namespace wvc
