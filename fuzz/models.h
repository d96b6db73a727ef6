// The product's own statistics and rounding; emit_models.py writes their definitions.
#pragma once

#include "engine.h"

namespace wvc::fuzz {

extern const std::shared_ptr<const Model> kExactModel, kLossyModel;
extern const Rounding kRounding;

}  // namespace wvc::fuzz
