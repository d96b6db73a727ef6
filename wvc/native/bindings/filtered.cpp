// The filters and palettes of direct tiles, as Python sees them.
#include "../filtered/filtered.h"

#include "borrowed_block.h"

namespace wvc {
namespace {

using namespace filtered;

void require_packed(const SampleBlock& block) {
  const int64_t pixel = block.components * block.sample_bytes;
  require((block.components == 1 || block.component_stride == block.sample_bytes) &&
              (block.width == 1 || block.column_stride == pixel) && !block.big_endian,
          "the pixels are not packed");
}

int64_t packed_size(const SampleBlock& block) {
  require_packed(block);
  return block.height * block.width * block.components * block.sample_bytes;
}

void check_filters(const SampleBlock& block, int filters) {
  require(!(filters & kGreen) || block.components >= 3, "it has no green");
}

// To be filled before Python sees them.
nb::bytes new_bytes(int64_t size) { return nb::bytes(static_cast<const void*>(nullptr), size); }
uint8_t* room_in(const nb::bytes& bytes) { return static_cast<uint8_t*>(const_cast<void*>(bytes.data())); }

nb::bytes filter_words(nb::handle words, int filters) {
  const BorrowedBlock block(words, PyBUF_RECORDS_RO);
  check_filters(block, filters);
  const nb::bytes plain = new_bytes(packed_size(block));
  uint8_t* room = room_in(plain);
  {
    nb::gil_scoped_release released;
    filter(block, filters, room);
  }
  return plain;
}

void unfilter_words(nb::handle plain, int filters, nb::handle words) {
  const BorrowedBlock block(words, PyBUF_RECORDS);
  check_filters(block, filters);
  BorrowedBytes borrowed;
  const TileBytes bytes = borrowed.borrow(plain);
  require(static_cast<int64_t>(bytes.size) == packed_size(block), "the bytes are not as many as the words'");
  nb::gil_scoped_release released;
  unfilter(bytes.data, filters, block);
}

nb::object palette_of(nb::handle words, int most) {
  const BorrowedBlock block(words, PyBUF_RECORDS_RO);
  const int64_t pixels = block.height * block.width;
  require(most > 0 && most <= kMostColours && packed_size(block) <= kMostPixelBytes * pixels,
          "a palette is too large");
  const nb::bytes indices = new_bytes(pixels);
  uint8_t* room = room_in(indices);
  std::optional<Bytes> colours;
  {
    nb::gil_scoped_release released;
    colours = find_palette(block, most, room);
  }
  return colours ? nb::object(nb::make_tuple(nb::bytes(colours->data(), colours->size()), indices))
                 : nb::none();
}

void paint_words(nb::handle palette, nb::handle indices, nb::handle words) {
  const BorrowedBlock block(words, PyBUF_RECORDS);
  require_packed(block);
  BorrowedBytes borrowed[2];
  const TileBytes colours = borrowed[0].borrow(palette), places = borrowed[1].borrow(indices);
  require(static_cast<int64_t>(places.size) == block.height * block.width,
          "the indices do not fit the words");
  require(static_cast<int64_t>(colours.size) >= block.components * block.sample_bytes,
          "the palette is empty");
  nb::gil_scoped_release released;
  paint(colours, places.data, block);
}

}  // namespace

void bind_filtered(nb::module_& module) {
  module.def("filter_words", filter_words, "words"_a, "filters"_a);
  module.def("unfilter_words", unfilter_words, "plain"_a, "filters"_a, "words"_a);
  module.def("find_palette", palette_of, "words"_a, "most"_a);
  module.def("paint_words", paint_words, "palette"_a, "indices"_a, "words"_a);
}

}  // namespace wvc
