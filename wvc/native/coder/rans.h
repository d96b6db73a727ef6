// Interleaved rANS: 32-bit states, 16-bit words. Sample i of a run uses lane i modulo the tile's lanes.
// The encoder works backwards and appends; the decoder takes words from the tile's end.
//
// A tile with many lanes is coded in vectors, idle samples and all; one with few, a sample at a time.
//
// A lane costs three bytes: two for the state that it ends in, and one for the unused bits of its first.
// A revised tile saves most of that. Its first states have no leading zeros, and shortly before the end all
// lanes but one retire, in states that hold the words which that one still needs.
#pragma once

#include "bits.h"
#include "lanes.h"

namespace wvc::WVC_PATH {

constexpr uint32_t kLowestState = 1u << 16;
constexpr int kMaxLaneShift = 5;
constexpr int kRetirementOrder = 9;
constexpr int kRunWords = 64;  // the most words that one run moves

// The state, or vector of states, that is left when the token in `entry` of Model::by_slot is taken out.
template <class State>
WVC_INLINE State pop_token(State state, State entry) {
  return (entry >> 12 & 0xfff) * (state >> kPrecision) + (entry & 0xfff);
}

class RansDecoder {
 public:
  // The data is a padded_copy.
  RansDecoder(const Model& model, bool revised, uint8_t* data, size_t size, BitReader& plain)
      : by_slot_(model.by_slot.data()),
        data_(data),
        cursor_(data + size),
        lanes_(1 << plain.bits(kLaneShiftBits)) {
    if (lanes_ > 1 << kMaxLaneShift) throw DamagedTile("it has too many lanes");
    if (revised) {
      if (lanes_ > 1) runs_to_retirement_ = static_cast<int64_t>(plain.number(kRetirementOrder)) + 1;
      for (int lane = 0; lane < lanes_; ++lane) {
        const int length = 16 + static_cast<int>(plain.bits(4));
        states_[lane] = static_cast<uint32_t>(uint64_t{1} << length | plain.bits(length));
      }
    } else {
      if (size < 4u * lanes_) throw DamagedTile("it is too short for its lanes");
      cursor_ -= 4 * lanes_;
      std::memcpy(states_, cursor_, 4 * lanes_);
    }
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
    if (cursor_ < data_) throw DamagedTile("its coded words run past its start");
    if (rarely(--runs_to_retirement_ == 0)) retire();
  }

  void finish(size_t plain_bytes) const {
    const bool drained = std::count(states_, states_ + lanes_, kLowestState) == lanes_;
    if (!drained || runs_to_retirement_ > 0 || cursor_ != data_ + plain_bytes)
      throw DamagedTile("its parts do not meet");
  }

 private:
  // The words go where others have been read from, or into the padding.
  void retire() {
    for (int lane = 1; lane < lanes_; ++lane, cursor_ += 2) {
      if (states_[lane] >> 16 != 1) throw DamagedTile("a lane retires too early");
      std::memcpy(data_ + (cursor_ - data_), states_ + lane, 2);
    }
    lanes_ = 1;
  }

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

  // In groups of eight lanes. Look-ups take long, so they run a group or two ahead of the rest.
  template <int kRun, int kBatch>
  WVC_INLINE void decode_vectors(const int16_t* tables, int16_t* tokens) {
    constexpr int kVectors = 8 / kStates, kGroups = kBatch / 8, kAhead = kGroups / 2;
    States states[kGroups][kVectors], entries[kRun / kStates];
    WVC_UNROLLED for (int v = 0; v < kBatch / kStates; ++v) states[v / kVectors][v % kVectors] =
        load(states_ + v * kStates);
    const uint8_t* cursor = cursor_;
    const uint32_t* by_slot = by_slot_;
    const auto start = [&](int group) WVC_INLINED {
      WVC_UNROLLED for (int v = group * kVectors; v < (group + 1) * kVectors; ++v) {
        const States slots = states[group % kGroups][v % kVectors] & (kSlots - 1);
        entries[v] = look_up_lanes(by_slot, Unsigned(widen(tables + v * kStates)) << kPrecision | slots);
      }
    };
    WVC_UNROLLED for (int group = 0; group < kAhead; ++group) start(group);
    WVC_UNROLLED for (int group = 0; group < kRun / 8; ++group) {
      if (group + kAhead < kRun / 8) start(group + kAhead);
      States(&lanes)[kVectors] = states[group % kGroups];
      WVC_UNROLLED for (int v = group * kVectors; v < (group + 1) * kVectors; ++v) {
        lanes[v % kVectors] = pop_token(lanes[v % kVectors], entries[v]);
        if (v % 2)
          store(tokens + (v - 1) * kStates,
                narrow_saturated(Ints(entries[v - 1]) >> 24, Ints(entries[v]) >> 24));
      }
      refill(lanes, cursor);
    }
    cursor_ = cursor;
    WVC_UNROLLED for (int v = 0; v < kBatch / kStates; ++v)
        store(states_ + v * kStates, states[v / kVectors][v % kVectors]);
  }

  const uint32_t* by_slot_;
  uint8_t* data_;
  const uint8_t* cursor_;
  int lanes_;
  int64_t runs_to_retirement_ = 0;  // only those with active samples count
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

  int64_t active_samples() const {
    int64_t count = 0;
    for (int64_t run = 0; run < runs; ++run) count += count_bits(masks_[run]);
    return count;
  }

  // Codes the runs, and returns the whole tile.
  Bytes finish(int lane_shift, bool revised, const BitWriter& plain) {
    std::fill_n(states_, 1 << lane_shift, kLowestState);
    end_ = words_;
    if (revised) {
      while (runs && end_ - words_ < (1 << lane_shift) - 1) encode_singly(0);
      if (!runs) lane_shift = 0;
      for (int lane = (1 << lane_shift) - 1; lane > 0; --lane) states_[lane] += *--end_;
    }
    const int lanes = 1 << lane_shift;
    BitWriter whole;
    whole.bits(lane_shift, kLaneShiftBits);
    if (revised && lanes > 1) whole.number(runs - 1, kRetirementOrder);

    if (lanes == 32) encode_vectors<std::min(kRun, 32)>();
    if (lanes == 16) encode_vectors<16>();
    while (runs) encode_singly(lanes - 1);

    for (int lane = 0; lane < lanes; ++lane) {
      const int length = highest_bit(states_[lane]);
      if (revised) {
        whole.bits(length - 16, 4);
        whole.bits(states_[lane] ^ 1u << length, length);
      } else {
        std::memcpy(std::exchange(end_, end_ + 2), states_ + lane, 4);
      }
    }
    whole.append(plain);
    return whole.finish(words_, 2 * (end_ - words_));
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

  // Takes the last run.
  WVC_INLINE void encode_singly(size_t last_lane) {
    uint16_t* cursor = end_;
    uint32_t* states = states_;
    const uint64_t* reciprocals = model_.reciprocals.data();
    const uint32_t* symbols = symbols_ + --runs * kRun;
    const auto push = [&](uint32_t state, uint32_t symbol) WVC_INLINED {
      const uint32_t frequency = symbol >> 16 & 0xfff;
      // A number, since a branch would be a guess.
      const uint64_t full = (uint64_t{frequency} - 1 - (state >> (32 - kPrecision))) >> 63;
      *cursor = static_cast<uint16_t>(state);
      cursor += full;
      state >>= 16 * full;
      // Exact, and within 64 bits, because the state is now below frequency * 2^22.
      const uint32_t quotient = static_cast<uint32_t>(state * reciprocals[frequency] >> (32 + kPrecision));
      return state + quotient * (kSlots - frequency) + (symbol & 0xffff);
    };
    // Small images have four lanes and few idle samples, so their states can stay in registers.
    constexpr int kHeldLanes = 4;
    if (last_lane + 1 == kHeldLanes && count_bits(masks_[runs]) > kRun / 2) {
      uint32_t held[kHeldLanes];
      std::copy_n(states, kHeldLanes, held);
      for (int i = kRun - kHeldLanes; i >= 0; i -= kHeldLanes) {
        WVC_UNROLLED for (int lane = kHeldLanes - 1; lane >= 0; --lane) held[lane] =
            push(held[lane], symbols[i + lane]);
      }
      std::copy_n(held, kHeldLanes, states);
    } else {
      for (uint64_t active = masks_[runs]; active;) {
        const size_t i = highest_bit(active);
        active ^= uint64_t{1} << i;
        states[i & last_lane] = push(states[i & last_lane], symbols[i]);
      }
    }
    end_ = cursor;
  }

  // Takes all runs.
  template <int kBatch>
  void encode_vectors() {
    constexpr int kVectors = kBatch / kStates;
    States states[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = load(states_ + v * kStates);
    uint16_t* cursor = end_;
    for (const uint32_t *first = symbols_, *symbols = first + std::exchange(runs, 0) * kRun;
         symbols != first;) {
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
    end_ = cursor;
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
  uint16_t *words_, *end_ = nullptr;
  alignas(32) uint32_t states_[1 << kMaxLaneShift];
};

}  // namespace wvc::WVC_PATH
