// The forward engines, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "base_engine.h"
#include "forward_engine.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
Encoder* new_encoder(const Stage& stage) {
  if (stage.depth) return new ForwardEngine<T>(stage);
  return new BaseEncoder<T>(stage);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"

namespace wvc::WVC_PATH {

std::unique_ptr<Encoder> make_encoder(const Stage& stage) {
  const auto make = stage.arithmetic == Sample::kInt16 ? new_encoder<int16_t> : new_encoder<int32_t>;
  return std::unique_ptr<Encoder>(make(stage));
}

}  // namespace wvc::WVC_PATH
