// Interleaved rANS: 32-bit states, 16-bit words. Sample i of a run uses lane i modulo the tile's lanes.
// The encoder works backwards and appends; the decoder takes words from the tile's end.
//
// A tile with many lanes is coded in vectors, idle samples and all; one with few, a sample at a time.
#pragma once

#include "lanes.h"

namespace wvc::WVC_PATH {

constexpr uint32_t kLowestState = 1u << 16;
constexpr int kMaxLaneShift = 5;
constexpr int kRunWords = 64;  // the most words that one run moves

// The state, or vector of states, that is left when the token in `entry` of Model::by_slot is taken out.
template <class State>
WVC_INLINE State pop_token(State state, State entry) {
  return (entry >> 12 & 0xfff) * (state >> kPrecision) + (entry & 0xfff);
}

class RansDecoder {
 public:
  // 2 * kRunWords + 16 readable bytes come before the data.
  RansDecoder(const Model& model, const uint8_t* data, size_t size, int lane_shift)
      : by_slot_(model.by_slot.data()), begin_(data), cursor_(data + size), lanes_(1 << lane_shift) {
    if (size < 4u * lanes_) throw DamagedTile("it is too short for its lanes");
    cursor_ -= 4 * lanes_;
    std::memcpy(states_, cursor_, 4 * lanes_);
  }

  // Samples outside `active` have table 0, and get token 0.
  template <int kRun>
  WVC_INLINE void decode(const int16_t* tables, uint64_t active, int16_t* tokens) {
    if (lanes_ == 32) {
      decode_vectors<kRun, std::min(kRun, 32)>(tables, tokens);
    } else if (lanes_ == 16) {
      decode_vectors<kRun, 16>(tables, tokens);
    } else {
      decode_singly<kRun>(tables, active, tokens);
    }
    if (cursor_ < begin_) throw DamagedTile("its coded words run past its start");
  }

  void finish(size_t plain_bytes) const {
    const bool drained = std::count(states_, states_ + lanes_, kLowestState) == lanes_;
    if (!drained || cursor_ != begin_ + plain_bytes) throw DamagedTile("its parts do not meet");
  }

 private:
  template <int kRun>
  WVC_INLINE void decode_singly(const int16_t* tables, uint64_t active, int16_t* tokens) {
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) store(tokens + i, Shorts{});
    const uint8_t* cursor = cursor_;
    const uint32_t* by_slot = by_slot_;
    uint32_t* states = states_;
    const size_t last_lane = lanes_ - 1;
    for (; active; active &= active - 1) {
      const size_t i = lowest_bit(active);
      uint32_t state = states[i & last_lane];
      const uint32_t entry = by_slot[static_cast<uint32_t>(tables[i]) << kPrecision | (state & (kSlots - 1))];
      tokens[i] = static_cast<int16_t>(static_cast<int32_t>(entry) >> 24);
      state = pop_token(state, entry);
      if (state < kLowestState) state = state << 16 | read_unaligned<uint16_t>(cursor -= 2);
      states[i & last_lane] = state;
    }
    cursor_ = cursor;
  }

  template <int kRun, int kBatch>
  WVC_INLINE void decode_vectors(const int16_t* tables, int16_t* tokens) {
    constexpr int kVectors = kBatch / kStates;
    States states[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = load(states_ + v * kStates);
    const uint8_t* cursor = cursor_;
    for (int start = 0; start < kRun; start += kBatch) {
      alignas(32) uint16_t places[kBatch];
      WVC_UNROLLED for (int v = 0; v < kVectors; v += 2) {
        const Shorts slots =
            narrow_saturated(Ints(states[v] & (kSlots - 1)), Ints(states[v + 1] & (kSlots - 1)));
        store(places + v * kStates, Words(load(tables + start + v * kStates)) << kPrecision | Words(slots));
      }
      keep_in_memory(places);
      States entries[kVectors];
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) entries[v] = look_up(by_slot_, places + v * kStates);
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = pop_token(states[v], entries[v]);
      refill(states, cursor);
      WVC_UNROLLED for (int v = 0; v < kVectors; v += 2) {
        store(tokens + start + v * kStates,
              narrow_saturated(Ints(entries[v]) >> 24, Ints(entries[v + 1]) >> 24));
      }
    }
    cursor_ = cursor;
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) store(states_ + v * kStates, states[v]);
  }

  const uint32_t* by_slot_;
  const uint8_t *begin_, *cursor_;
  int lanes_;
  alignas(32) uint32_t states_[1 << kMaxLaneShift];
};

// Collects a tile's symbols (entries of Model::by_token), then codes them from the last to the first.
template <int kRun>
class RansEncoder {
 public:
  RansEncoder(const Model& model, Workspace& workspace, int64_t most_runs)
      : model_(model),
        symbols_(workspace.symbols.reserve<uint32_t>(most_runs * kRun)),
        masks_(workspace.masks.reserve<uint64_t>(most_runs)),
        words_(workspace.words.reserve<uint16_t>(most_runs * kRun + 2 * kRunWords)) {}

  // Adds a run and returns its symbols; sets `escapes` for the tokens that their tables lack.
  WVC_INLINE uint32_t* add(const int16_t* tables, const int16_t* tokens, uint64_t active, uint64_t& escapes) {
    uint32_t* symbols = symbols_ + runs * kRun;
    masks_[runs++] = active;
    const uint32_t* by_token = model_.by_token.data();
    alignas(32) uint16_t places[kRun];
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      store(places + i, Words(load(tables + i)) * 256 + Words(load(tokens + i) + 128));
    }
    keep_in_memory(places);
    uint32_t any = 0;
    if (count_bits(active) > kRun / 3) {
      States all{};
      WVC_UNROLLED for (int i = 0; i < kRun; i += kStates) {
        const States entries = look_up(by_token, places + i);
        store(symbols + i, entries);
        all |= entries;
      }
      any = is_zero(Words(all & kEscapeFlag)) ? 0 : kEscapeFlag;
    } else {
      WVC_UNROLLED for (int i = 0; i < kRun; i += kStates) store(symbols + i, States{} + by_token[0]);
      for (; active; active &= active - 1)
        any |= symbols[lowest_bit(active)] = by_token[places[lowest_bit(active)]];
    }
    escapes = any & kEscapeFlag ? escapes_among(symbols) : 0;
    return symbols;
  }

  // Returns the words, followed by the lanes' states, and their size in bytes.
  std::pair<const void*, size_t> finish(int lane_shift) {
    const int lanes = 1 << lane_shift;
    std::fill_n(states_, lanes, kLowestState);
    uint16_t* end = lanes == 32   ? encode_vectors<std::min(kRun, 32)>()
                    : lanes == 16 ? encode_vectors<16>()
                                  : encode_singly(lanes - 1);
    std::memcpy(end, states_, 4 * lanes);
    return {words_, 2 * (end - words_) + 4 * lanes};
  }

  int64_t runs = 0;

 private:
  static uint64_t escapes_among(const uint32_t* symbols) {
    Shorts flags[kRun / kLanes];
    WVC_UNROLLED for (int i = 0; i < kRun; i += kLanes) {
      flags[i / kLanes] = narrow_saturated(Ints(load(symbols + i)), Ints(load(symbols + i + kStates))) >> 15;
    }
    return bits_of(flags);
  }

  uint16_t* encode_singly(size_t last_lane) {
    uint16_t* cursor = words_;
    uint32_t* states = states_;
    const uint64_t* reciprocals = model_.reciprocals.data();
    for (int64_t run = runs - 1; run >= 0; --run) {
      const uint32_t* symbols = symbols_ + run * kRun;
      for (uint64_t active = masks_[run]; active;) {
        const size_t i = highest_bit(active);
        active ^= uint64_t{1} << i;
        const uint32_t frequency = symbols[i] >> 16 & 0xfff;
        uint32_t state = states[i & last_lane];
        // A number, since a branch would be a guess.
        const uint64_t full = (uint64_t{frequency} - 1 - (state >> (32 - kPrecision))) >> 63;
        *cursor = static_cast<uint16_t>(state);
        cursor += full;
        state >>= 16 * full;
        // Exact, and within 64 bits, because the state is now below frequency * 2^22.
        const uint32_t quotient = static_cast<uint32_t>(state * reciprocals[frequency] >> (32 + kPrecision));
        states[i & last_lane] = state + quotient * (kSlots - frequency) + (symbols[i] & 0xffff);
      }
    }
    return cursor;
  }

  template <int kBatch>
  uint16_t* encode_vectors() {
    constexpr int kVectors = kBatch / kStates;
    States states[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = load(states_ + v * kStates);
    uint16_t* cursor = words_;
    for (const uint32_t *first = symbols_, *symbols = first + runs * kRun; symbols != first;) {
      symbols -= kBatch;
      Ints frequencies[kVectors], has_room[kVectors];
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
        frequencies[v] = Ints(load(symbols + v * kStates) >> 16 & 0xfff);
        has_room[v] = Ints(states[v] >> (32 - kPrecision)) < frequencies[v];
      }
      spill(states, has_room, cursor);
      WVC_UNROLLED for (int v = 0; v < kVectors; ++v) {
        states[v] = make_room(states[v], frequencies[v]) + (load(symbols + v * kStates) & 0xffff);
      }
    }
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) store(states_ + v * kStates, states[v]);
    return cursor;
  }

  // state / frequency * kSlots + state % frequency. The float quotient is off by at most one.
  WVC_INLINE static States make_room(States state, Ints frequency) {
    const States quotient =
        States(__builtin_convertvector(to_floats(Ints(state >> 1)) * (2.0f / to_floats(frequency)), Ints));
    const Ints rest = Ints(state - quotient * States(frequency)), gap = int{kSlots} - frequency;
    return (quotient << kPrecision) + States(rest + (gap & ~(rest < frequency)) - (gap & rest >> 31));
  }

  const Model& model_;
  uint32_t* symbols_;
  uint64_t* masks_;
  uint16_t* words_;
  alignas(32) uint32_t states_[1 << kMaxLaneShift];
};

}  // namespace wvc::WVC_PATH
