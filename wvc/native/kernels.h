// Every kernel, compiled once for each instruction set inside the namespace WVC_PATH.
//
// The shared headers come before the target pragma, so that their inline functions stay baseline code:
// the linker keeps one copy of each, and it has to run on any CPU.
#pragma once

#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>

#include "engine.h"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if WVC_AVX2 && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#elif WVC_AVX2
#pragma GCC push_options
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif

#include "transform/base_engine.h"
#include "transform/forward_engine.h"
#include "transform/inverse_engine.h"

namespace wvc::WVC_PATH {

template <class Interface, template <class> class Engine, class... Arguments>
std::unique_ptr<Interface> make_engine(const Stage& stage, Arguments... arguments) {
  using Pointer = std::unique_ptr<Interface>;
  if (stage.arithmetic == Sample::kInt16) return Pointer(new Engine<int16_t>(stage, arguments...));
  return Pointer(new Engine<int32_t>(stage, arguments...));
}

}  // namespace wvc::WVC_PATH

#if WVC_AVX2 && defined(__clang__)
#pragma clang attribute pop
#elif WVC_AVX2
#pragma GCC pop_options
#endif

namespace wvc::WVC_PATH {

std::unique_ptr<Encoder> make_encoder(const Stage& stage) {
  return stage.depth ? make_engine<Encoder, ForwardEngine>(stage) : make_engine<Encoder, BaseEncoder>(stage);
}

std::unique_ptr<Decoder> make_decoder(const Stage& stage, Span rows, Span columns) {
  return stage.depth ? make_engine<Decoder, InverseEngine>(stage, rows, columns)
                     : make_engine<Decoder, BaseDecoder>(stage, rows, columns);
}

}  // namespace wvc::WVC_PATH
