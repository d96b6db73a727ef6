// The numbers that chunks are made of: seven bits a byte, lowest first; the top bit says that more follow.
#include <string>

#include "bindings.h"

namespace wvc {
namespace {

constexpr int kMostBytes = 9;

nb::bytes pack_numbers(nb::args numbers) {
  std::string packed;
  for (nb::handle item : numbers) {
    uint64_t number = 0;
    require(nb::try_cast(item, number) && !(number >> 7 * kMostBytes), "a number cannot be stored");
    for (; number > 127; number >>= 7) packed.push_back(static_cast<char>(number | 128));
    packed.push_back(static_cast<char>(number));
  }
  return nb::bytes(packed.data(), packed.size());
}

// With the position after them.
nb::tuple unpack_numbers(nb::handle data, size_t position, size_t count) {
  BorrowedBytes loan;
  const TileBytes bytes = loan.borrow(data);
  nb::list numbers;
  for (; count; --count) {
    uint64_t number = 0, byte = 128;
    for (int taken = 0; byte > 127; ++taken) {
      require(taken < kMostBytes, "it holds an overlong number");
      require(position < bytes.size, "it ends too soon");
      byte = bytes.data[position++];
      number |= (byte & 127) << 7 * taken;
    }
    numbers.append(number);
  }
  return nb::make_tuple(numbers, position);
}

}  // namespace

void bind_fields(nb::module_& module) {
  module.def("pack_numbers", pack_numbers);
  module.def("unpack_numbers", unpack_numbers);
}

}  // namespace wvc
