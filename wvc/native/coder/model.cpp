#include "model.h"

#include <cstdlib>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace wvc {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

void check_taps(const std::vector<Tap>& taps, size_t most, int band, int component, int phase) {
  require(taps.size() <= most, "a stencil has too many taps");
  for (const Tap& tap : taps) {
    require(tap.bands_back >= 0 && tap.bands_back <= band % 3, "a tap is outside the tile's bands");
    require(tap.components_back >= 0 && tap.components_back <= component, "a tap is outside the components");
    require(tap.dy >= -kReachUp && tap.dy <= kReachDown && std::abs(tap.dx) <= kReachSide,
            "a tap is too far");
    const bool known =
        tap.bands_back || tap.components_back || tap.dy < 0 || (!tap.dy && phase && tap.dx % 2);
    require(known, "a tap is not decoded yet");
  }
}

void add_table(Model& model, const std::vector<int>& frequencies) {
  require(frequencies.size() % 2 == 0 && frequencies.size() <= 254, "a table has a bad length");
  require(std::accumulate(frequencies.begin(), frequencies.end(), 0u) == kSlots, "a table has a bad sum");
  const int limit = static_cast<int>(frequencies.size()) / 2 - 1;
  const size_t token_zero = model.by_token.size() + 128;
  model.limits.push_back(limit);
  model.by_token.resize(token_zero + 128, kEscapeFlag | static_cast<uint32_t>(frequencies[0]) << 16);
  uint32_t start = 0;
  for (int index = 0; index < 2 * limit + 2; ++index) {
    require(frequencies[index] > 0, "a token has no frequency");
    const uint32_t frequency = frequencies[index];
    const int token = index ? index - 1 - limit : kEscape;
    if (index) model.by_token[token_zero + token] = frequency << 16 | start;
    for (uint32_t offset = 0; offset < frequency; ++offset) {
      model.by_slot.push_back(static_cast<uint32_t>(token) << 24 | frequency << 12 | offset);
    }
    start += frequency;
  }
}

}  // namespace

Model::Model(Grading grading, std::vector<Stencil> all_stencils,
             const std::vector<std::vector<int>>& frequencies)
    : Grading(grading), stencils(std::move(all_stencils)) {
  require(stencils.size() == kBandKinds * kComponentKinds * 2, "the model needs 24 stencils");
  require(static_cast<int>(frequencies.size()) == tables(), "the model needs a table a grade and lean");
  require(tables() <= kMaxTables, "the model has too many tables");
  for (int index = 0; index < static_cast<int>(stencils.size()); ++index) {
    const int band = index / 2 / kComponentKinds, component = index / 2 % kComponentKinds;
    check_taps(stencils[index].scale, kMaxScaleTaps, band, component, index % 2);
    check_taps(stencils[index].value, kMaxValueTaps, band, component, index % 2);
    for (const Tap& tap : stencils[index].value)
      require(!tap.bands_back && tap.dy <= 0, "a value is no longer kept");
  }

  by_slot.reserve((frequencies.size() + 1) * kSlots);
  limits.push_back(0);
  by_token.assign(256, kSlots << 16);
  for (uint32_t slot = 0; slot < kSlots; ++slot) by_slot.push_back(kSlots << 12 | slot);
  for (const auto& table : frequencies) add_table(*this, table);

  reciprocals.assign(kSlots + 1, 0);
  for (uint64_t frequency = 1; frequency <= kSlots; ++frequency) {
    reciprocals[frequency] = ((uint64_t{1} << (32 + kPrecision)) + frequency - 1) / frequency;
  }
}

}  // namespace wvc
