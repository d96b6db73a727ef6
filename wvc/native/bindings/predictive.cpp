// Predicted tiles and the glance at an image, as Python sees them.
#include "../predictive/glance.h"
#include "../predictive/tile.h"
#include "borrowed_block.h"

namespace wvc {
namespace {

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
