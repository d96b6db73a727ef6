// Batches of numbers through sixteen rANS lanes: 32-bit states, 16-bit words. Number i of a batch uses lane
// i modulo 16. The encoder works backwards and appends; the decoder takes words from the tile's end.
#pragma once

#include "../coder/lanes.h"
#include "grid.h"
#include "tokens.h"

namespace wvc::WVC_PATH {

constexpr int kGroup = 16, kGroupVectors = kGroup / kStates;
constexpr uint32_t kFirstState = 1u << 16;

// A diagonal, or other numbers whose contexts are all known beforehand.
struct Batch {
  static constexpr int kRoom = kMostPredictedSide + 2 * kGroup;
  alignas(32) int32_t contexts[kRoom], shifts[kRoom], numbers[kRoom];

  void make_idle(int first) {
    WVC_UNROLLED for (int i = first; i < first + kGroup; i += kStates) {
      store(contexts + i, Ints{} + kIdleContext);
      store(shifts + i, Ints{});
      store(numbers + i, Ints{});
    }
  }
};

WVC_INLINE States bytes_to_lanes(uint64_t bytes) {
#if WVC_AVX2
  return States(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<int64_t>(bytes))));
#else
  const uint32_t four = static_cast<uint32_t>(bytes);
  return States{four, four >> 8, four >> 16, four >> 24} & 0xff;
#endif
}

// A token's two edges, and what follows from them.
WVC_INLINE uint32_t edges_at(const uint8_t* tables, size_t place) {
  return read_unaligned<uint32_t>(tables + place - 2);
}
WVC_INLINE States first_slots(States edges) { return (edges + 1) & 0xffff; }
WVC_INLINE States frequencies(States edges) { return ((edges >> 16) - edges) & 0xffff; }

class NumberDecoder {
 public:
  static constexpr bool kEncodes = false;
  static constexpr int kPadding = 4 * kGroup + 16;  // readable bytes before the data

  NumberDecoder(TokenTable* memory, const uint8_t* data, size_t size)
      : tables(memory), begin_(data), cursor_(data + size) {
    if (size < sizeof states_) throw DamagedTile("it is too short for its lanes");
    cursor_ -= sizeof states_;
    std::memcpy(states_, cursor_, sizeof states_);
  }

  void code(Batch& batch, int first, int end) {
    batch.make_idle(end);
    States states[kGroupVectors];
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) states[v] = load(states_ + v * kStates);
    const uint8_t* cursor = cursor_;
    for (int start = first; start < end; start += kGroup) {
      Ints tokens[kGroupVectors];
      alignas(32) uint32_t token_places[kGroup];
      pop_tokens(states, batch.contexts + start, tokens, token_places);
      refill(states, cursor);
      pop_bits(states, tokens, batch.shifts + start, batch.numbers + start, cursor);
      if (cursor < begin_) throw DamagedTile("its coded words run past its start");
      tables.count(token_places);
    }
    cursor_ = cursor;
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) store(states_ + v * kStates, states[v]);
  }

  void finish(size_t plain_bytes) const {
    const bool drained = std::count(states_, states_ + kGroup, kFirstState) == kGroup;
    if (!drained || cursor_ != begin_ + plain_bytes) throw DamagedTile("its parts do not meet");
  }

  TokenTables tables;

 private:
  WVC_INLINE void pop_tokens(States (&states)[kGroupVectors], const int32_t* contexts,
                             Ints (&tokens)[kGroupVectors], uint32_t (&token_places)[kGroup]) {
    alignas(32) uint32_t slots[kGroup], offsets[kGroup];
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) {
      const States slot = states[v] & kLastSlot;
      store(slots + v * kStates, slot | slot << 16);  // 32 bits are spread over a vector as they are loaded
      store(offsets + v * kStates, TokenTables::offsets(load(contexts + v * kStates)));
    }
    keep_in_memory(slots);
    keep_in_memory(offsets);
    const uint8_t* const memory = tables.bytes();
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) {
      uint64_t found = 0;  // a byte for each lane, since single stores are slow to reach a vector load
      const States pair = gather([&](int lane) WVC_INLINED {
        const size_t i = v * kStates + lane;
        const auto* table = reinterpret_cast<const TokenTable*>(memory + offsets[i]);
        const size_t below = table->edges_below(Shorts(States{} + slots[i]));
        found |= uint64_t{below} << 8 * lane;
        return edges_at(reinterpret_cast<const uint8_t*>(table), 2 * below);
      });
      states[v] =
          frequencies(pair) * (states[v] >> kFrequencyBits) + (states[v] & kLastSlot) - first_slots(pair);
      const States below = bytes_to_lanes(found);
      tokens[v] = Ints(below) - 1;
      store(token_places + v * kStates, load(offsets + v * kStates) + below + below);
    }
    keep_in_memory(token_places);
  }

  WVC_INLINE static void pop_bits(States (&states)[kGroupVectors], const Ints (&tokens)[kGroupVectors],
                                  const int32_t* shifts, int32_t* numbers, const uint8_t*& cursor) {
    States bits[kGroupVectors], any_bits{};
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) {
      const Ints token = tokens[v], is_hole = token == kHoleToken;
      const Ints count =
          load(shifts + v * kStates) + ((token >= kFirstOctaveToken) & (token - (kFirstOctaveToken - 4)));
      any_bits |= bits[v] = States(lesser(count, Ints{} + 16) & ~((token == 0) | is_hole));
      store(numbers + v * kStates, token | is_hole);
    }
    if (is_zero(Words(any_bits))) return;
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) {
      const Ints token = tokens[v];
      const States high = states[v] >> bits[v],
                   lead = States(token >= kFirstOctaveToken ? Ints{} + 1 : token - 1);
      store(numbers + v * kStates, Ints(((lead - high) << bits[v]) + states[v] + 1) | (token == kHoleToken));
      states[v] = high;
    }
    refill(states, cursor);
  }

  const uint8_t *begin_, *cursor_;
  uint32_t states_[kGroup];
};

class NumberEncoder {
 public:
  static constexpr bool kEncodes = true;

  struct Group {
    uint32_t edges[kGroup];
    uint32_t raw[kGroup];  // the bits, and from bit 16 their count
  };

  NumberEncoder(TokenTable* memory, Group* groups) : tables(memory), groups_(groups), end_(groups) {}

  void code(Batch& batch, int first, int end) {
    batch.make_idle(end);
    for (int start = first; start < end; start += kGroup) {
      Group& group = *end_++;
      alignas(32) uint32_t token_places[kGroup];
      WVC_UNROLLED for (int i = 0; i < kGroup; i += kStates) {
        const Ints number = load(batch.numbers + start + i), shift = load(batch.shifts + start + i);
        const Ints has_bits = number > 0, rest = (number - 1) & has_bits, lead = rest >> shift;
        const Ints is_octave = lead >= 16, octave = is_octave & ((Ints(to_floats(lead)) >> 23) - 127);
        const Ints token = (is_octave ? octave + (kFirstOctaveToken - 4) : (lead + 1) & has_bits) |
                           ((number == kHole) & kHoleToken);
        const Ints bits = (shift + octave) & has_bits;
        store(token_places + i, TokenTables::offsets(load(batch.contexts + start + i)) + (token + token + 2));
        store(group.raw + i, (rest - (rest >> bits << bits)) | bits << 16);
      }
      keep_in_memory(token_places);
      const uint8_t* const memory = tables.bytes();
      WVC_UNROLLED for (int i = 0; i < kGroup; ++i) group.edges[i] = edges_at(memory, token_places[i]);
      keep_in_memory(token_places);
      tables.count(token_places);
    }
  }

  // Returns the words, followed by the lanes' states, and their size in bytes.
  std::pair<const void*, size_t> finish(Buffer& buffer) const {
    uint16_t* const words = buffer.reserve<uint16_t>((end_ - groups_ + 2) * 2 * kGroup);
    uint16_t* cursor = words;
    States states[kGroupVectors];
    WVC_UNROLLED for (States& state : states) state = States{} + kFirstState;
    for (const Group* group = end_; group != groups_;) {
      --group;
      push_bits(states, group->raw, cursor);
      push_tokens(states, group->edges, cursor);
    }
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) store(cursor + 2 * v * kStates, states[v]);
    return {words, 2 * (cursor - words) + 4 * kGroup};
  }

  TokenTables tables;

 private:
  WVC_INLINE static void push_bits(States (&states)[kGroupVectors], const uint32_t* raw, uint16_t*& cursor) {
    States bits[kGroupVectors], any_bits{};
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) any_bits |= bits[v] = load(raw + v * kStates) >> 16;
    if (is_zero(Words(any_bits))) return;
    Ints has_room[kGroupVectors];
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) has_room[v] =
        Ints(states[v] >> 16) < Ints(kFirstState >> bits[v]);
    spill(states, has_room, cursor);
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) states[v] =
        states[v] << bits[v] | (load(raw + v * kStates) & 0xffff);
  }

  WVC_INLINE static void push_tokens(States (&states)[kGroupVectors], const uint32_t* edges,
                                     uint16_t*& cursor) {
    Ints sizes[kGroupVectors], has_room[kGroupVectors];
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) {
      sizes[v] = Ints(frequencies(load(edges + v * kStates)));
      has_room[v] = Ints(states[v] >> (32 - kFrequencyBits)) < sizes[v];
    }
    spill(states, has_room, cursor);
    WVC_UNROLLED for (int v = 0; v < kGroupVectors; ++v) {
      // The float quotient is off by at most one.
      const States quotient =
          States(truncate(to_floats(Ints(states[v] >> 1)) * (2.0f / to_floats(sizes[v]))));
      const Ints rest = Ints(states[v] - quotient * States(sizes[v])), gap = (1 << kFrequencyBits) - sizes[v];
      states[v] = (quotient << kFrequencyBits) +
                  States(rest + (gap & (rest >= sizes[v])) - (gap & rest >> 31)) +
                  first_slots(load(edges + v * kStates));
    }
  }

  Group *groups_, *end_;
};

// Codes numbers that are no samples. The size of each group gives the grade of the next.
template <class Coder>
void code_list(Coder& coder, Batch& batch, Pattern pattern, std::vector<int32_t>& list) {
  if (!list.empty()) coder.tables.prepare(pattern, pattern + 1);
  int sum = 0;
  for (size_t start = 0; start < list.size(); start += kGroup) {
    const int count = static_cast<int>(std::min<size_t>(list.size() - start, kGroup));
    const Ints grade = grade_of(Floats{} + static_cast<float>(sum) / (2 * kGroup));
    std::fill_n(batch.contexts, count, context_of(Ints{} + int{pattern}, grade)[0]);
    std::fill_n(batch.shifts, count, shift_of(grade)[0]);
    std::copy_n(&list[start], count, batch.numbers);
    coder.code(batch, 0, count);
    sum = 0;
    for (int i = 0; i < count; ++i) {
      if (batch.numbers[i] < 0 || batch.numbers[i] > kMostNumber)
        throw DamagedTile("a listed number is out of range");
      sum += list[start + i] = batch.numbers[i];
    }
  }
}

}  // namespace wvc::WVC_PATH
