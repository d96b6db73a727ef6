// The inverse engines, for each arithmetic.
#include "../engine.h"
// clang-format off
#include "../simd/begin.h"
#include "base_engine.h"
#include "inverse_engine.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
Decoder* new_decoder(const Stage& stage, Span rows, Span columns) {
  if (stage.depth) return new InverseEngine<T>(stage, rows, columns);
  return new BaseDecoder<T>(stage, rows, columns);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"

namespace wvc::WVC_PATH {

std::unique_ptr<Decoder> make_decoder(const Stage& stage, Span rows, Span columns) {
  const auto make = stage.arithmetic == Sample::kInt16 ? new_decoder<int16_t> : new_decoder<int32_t>;
  return std::unique_ptr<Decoder>(make(stage, rows, columns));
}

}  // namespace wvc::WVC_PATH
