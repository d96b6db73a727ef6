// The strips of the inverse engine, for each arithmetic.
#include "strips.h"
// clang-format off
#include "../simd/begin.h"
#include "synthesis.h"
#include "base_image.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
StripDecoder* new_decoder(const StripPlace& place, Span rows, Span columns) {
  if (place.stage.depth) return new Synthesis<T>(place, rows, columns);
  return new BaseDecoder<T>(place, rows, columns);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"

namespace wvc::WVC_PATH {

StripDecoder* new_strip_decoder(const StripPlace& place, Span rows, Span columns) {
  const auto make = place.stage.arithmetic == Sample::kInt16 ? new_decoder<int16_t> : new_decoder<int32_t>;
  return make(place, rows, columns);
}

}  // namespace wvc::WVC_PATH
