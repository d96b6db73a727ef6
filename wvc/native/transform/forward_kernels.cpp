// The strips of the forward engine, for each arithmetic.
#include "strips.h"
// clang-format off
#include "../simd/begin.h"
#include "analysis.h"
#include "base_image.h"
// clang-format on

namespace wvc::WVC_PATH {

template <class T>
StripEncoder* new_encoder(const StripPlace& place, Span low_columns) {
  if (place.stage.depth) return new Analysis<T>(place, low_columns);
  return new BaseEncoder<T>(place);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"

namespace wvc::WVC_PATH {

StripEncoder* new_strip_encoder(const StripPlace& place, Span low_columns) {
  const auto make = place.stage.arithmetic == Sample::kInt16 ? new_encoder<int16_t> : new_encoder<int32_t>;
  return make(place, low_columns);
}

}  // namespace wvc::WVC_PATH
