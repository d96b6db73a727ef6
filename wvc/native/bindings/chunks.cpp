// What the container does for each number and each tile, which in Python takes as long as coding a small
// image.
#include <string>

#include "bindings.h"

namespace wvc {
namespace {

constexpr uint8_t kFrame = 'F', kInfo = 'M', kRow = 'R', kIndex = 'X';
constexpr size_t kChecksumSize = 4;
constexpr int kMostBytes =
    9;  // of a number: seven bits each, lowest first; the top bit says that more follow

void append(std::string& packed, uint64_t number) {
  for (; number > 127; number >>= 7) packed.push_back(static_cast<char>(number | 128));
  packed.push_back(static_cast<char>(number));
}

uint64_t take_number(TileBytes bytes, size_t& position) {
  uint64_t number = 0, byte = 128;
  for (int taken = 0; byte > 127; ++taken) {
    require(taken < kMostBytes, "it holds an overlong number");
    require(position < bytes.size, "it ends too soon");
    byte = bytes.data[position++];
    number |= (byte & 127) << 7 * taken;
  }
  return number;
}

nb::bytes to_bytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }

nb::bytes pack_numbers(nb::args numbers) {
  std::string packed;
  for (nb::handle item : numbers) {
    uint64_t number = 0;
    require(nb::try_cast(item, number) && !(number >> 7 * kMostBytes), "a number cannot be stored");
    append(packed, number);
  }
  return to_bytes(packed);
}

// With the position after them.
nb::tuple unpack_numbers(nb::handle data, size_t position, size_t count) {
  BorrowedBytes loan;
  const TileBytes bytes = loan.borrow(data);
  nb::list numbers;
  for (; count; --count) numbers.append(take_number(bytes, position));
  return nb::make_tuple(numbers, position);
}

// `crc32` is a Python function, because zlib-ng has one for every CPU.
std::string checksum(nb::handle crc32, nb::handle data) {
  const uint32_t sum = nb::cast<uint32_t>(crc32(data));
  return {reinterpret_cast<const char*>(&sum), kChecksumSize};
}

// A row chunk's head, and the whole chunk in pieces, of which the first is all that comes before its body.
nb::tuple pack_row(nb::handle crc32, uint64_t tier, uint64_t block_row, nb::list tiles) {
  std::string head, opening(1, kRow);
  append(head, tier), append(head, block_row);
  nb::list pieces;
  size_t body_size = 0;
  for (nb::handle tile : tiles) {
    const size_t size = nb::len(tile), length = size ? size + kChecksumSize : 0;
    append(head, length);
    body_size += length;
    if (size) pieces.append(tile), pieces.append(to_bytes(checksum(crc32, tile)));
  }
  append(opening, head.size()), append(opening, body_size);
  opening += head;
  pieces.insert(0, to_bytes(opening + checksum(crc32, to_bytes(opening))));
  return nb::make_tuple(to_bytes(head), pieces);
}

// The chunks of a file in memory.
class ChunkWalk {
 public:
  ChunkWalk(nb::handle crc32, nb::handle view, const nb::bytes& signature)
      : crc32_(crc32), view_(view), file_(loan_.borrow(view)), position_(signature.size()) {
    require(position_ <= file_.size && !std::memcmp(file_.data, signature.data(), position_),
            "the signature is wrong");
  }

  // Moves to the body of the next chunk, and returns its tag.
  uint8_t next() {
    const size_t start = position_++;
    const uint64_t head_size = take_number(file_, position_), body_size = take_number(file_, position_);
    require(head_size <= file_.size, "a chunk is too long");
    head = {file_.data + position_, static_cast<size_t>(head_size)};
    const size_t size = position_ - start + head.size + kChecksumSize;
    position_ = start;
    take_checked(size);
    require(body_size <= file_.size - position_ && (!body_size || file_.data[start] == kRow),
            "a body is amiss");
    end_ = position_ + body_size;
    return file_.data[start];
  }

  // Enters this row chunk's tiles, by their numbers, under its tier and block row.
  void take_row(nb::dict& rows) {
    size_t field = 0;
    const uint64_t tier = take_number(head, field), block_row = take_number(head, field);
    nb::dict tiles;
    for (size_t number = 0; field < head.size; ++number) {
      const uint64_t length = take_number(head, field);
      tiles[nb::int_(number)] = length ? take_checked(length) : nb::bytes("", 0);
    }
    require(position_ == end_, "the tiles do not fill their chunk");
    rows[nb::make_tuple(tier, block_row)] = tiles;
  }

  bool is_at_end() const { return position_ == file_.size; }

  TileBytes head;

 private:
  // So many bytes, less the checksum that ends them.
  nb::object take_checked(uint64_t size) {
    require(size >= kChecksumSize && size <= file_.size - position_, "the file is cut short");
    const size_t start = std::exchange(position_, position_ + size), end = position_ - kChecksumSize;
    nb::object part = nb::steal(PySequence_GetSlice(view_.ptr(), Py_ssize_t(start), Py_ssize_t(end)));
    if (!part) throw nb::python_error();
    require(!std::memcmp(checksum(crc32_, part).data(), file_.data + end, kChecksumSize),
            "a checksum is wrong");
    return part;
  }

  nb::handle crc32_, view_;
  BorrowedBytes loan_;
  TileBytes file_;
  size_t position_, end_ = 0;
};

// The header, the rows of tiles and the size of the index, if the file is intact and has one plain frame.
nb::tuple split_file(nb::handle crc32, nb::bytes signature, nb::handle view) {
  ChunkWalk chunks(crc32, view, signature);
  require(chunks.next() == kFrame, "the file has no header");
  const nb::bytes header(chunks.head.data, chunks.head.size);
  nb::dict rows;
  for (uint8_t tag; (tag = chunks.next()) != kIndex;) {
    require(tag == kRow || tag == kInfo, "the file has other chunks");
    if (tag == kRow) chunks.take_row(rows);
  }
  require(chunks.is_at_end(), "extra bytes follow the index");
  return nb::make_tuple(header, rows, chunks.head.size);
}

}  // namespace

void bind_chunks(nb::module_& module) {
  module.def("pack_numbers", pack_numbers);
  module.def("unpack_numbers", unpack_numbers);
  module.def("pack_row", pack_row);
  module.def("split_file", split_file);
}

}  // namespace wvc
