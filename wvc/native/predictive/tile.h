// Predicted tiles of the direct method: each sample is foretold by its neighbours, and the surprise is coded.
#pragma once

#include <optional>

#include "../engine.h"
#include "../sample_block.h"
#include "carving.h"

namespace wvc {

constexpr uint8_t kPredictedTile = 64;  // its first byte, which is no set of zstd filters
constexpr int64_t kMostPredictedSide = 1024;

WVC_ON_EVERY_PATH(
    // Nothing, if the samples are too varied for such a tile or it cannot have their shape.
    std::optional<Bytes> pack_predicted(const SampleBlock& samples, int effort, Workspace& workspace);
    void unpack_predicted(TileBytes bytes, const SampleBlock& samples, Workspace& workspace);)

}  // namespace wvc
