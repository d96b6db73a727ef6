// Interleaved rANS: 32-bit states, 16-bit words. Sample i of a run uses lane i modulo the tile's lanes.
// The encoder works backwards and appends; the decoder takes words from the tile's end.
#pragma once

#include "../simd.h"

namespace wvc::WVC_PATH {

constexpr uint32_t kLowestState = 1u << 16;
constexpr int kMaxLaneShift = 5;
constexpr int kRunWords = 64;  // the most words that one run moves

#if WVC_AVX2
// For each mask of eight lanes, the permutations that move words between the lanes and the stream.
struct LaneMoves {
  alignas(32) uint8_t take[256][32];  // bytes: lowest lane first, from the end of eight words
  alignas(8) uint8_t give[256][8];    // highest lane first, to the start of eight words
};

constexpr LaneMoves make_lane_moves() {
  LaneMoves moves{};
  for (int mask = 0; mask < 256; ++mask) {
    for (int lane = 0, taken = 0, given = 0; lane < 8; ++lane) {
      const bool takes = mask >> lane & 1;
      for (int byte = 0; byte < 4; ++byte) {
        moves.take[mask][4 * lane + byte] =
            static_cast<uint8_t>(takes && byte < 2 ? 14 - 2 * taken + byte : 0x80);
      }
      taken += takes;
      if (mask >> (7 - lane) & 1) moves.give[mask][given++] = static_cast<uint8_t>(7 - lane);
    }
  }
  return moves;
}

inline constexpr LaneMoves kLaneMoves = make_lane_moves();

using States = Unsigned;

template <class Word>
WVC_INLINE States widen_words(const Word* words) {
  return States(_mm256_cvtepu16_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(words))));
}
WVC_INLINE void store_low_words(uint16_t* to, States states) {
  const __m256i lanes = __m256i(states & 0xffff);
  const __m128i words = _mm_packus_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(to), words);
}
WVC_INLINE States permute(States lanes, const uint8_t* order) {
  return States(_mm256_permutevar8x32_epi32(__m256i(lanes), _mm256_cvtepu8_epi32(_mm_loadu_si64(order))));
}
#endif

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
#if WVC_AVX2
    if (lanes_ >= 16) {
      lanes_ == 16 ? decode_vectors<kRun, 2>(tables, tokens) : decode_vectors<kRun, 4>(tables, tokens);
    } else
#endif
      decode_singly<kRun>(tables, active, tokens);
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
    const int last_lane = lanes_ - 1;
    for (; active; active &= active - 1) {
      const int i = lowest_bit(active);
      uint32_t state = states_[i & last_lane];
      const uint32_t entry =
          by_slot_[static_cast<uint32_t>(tables[i]) << kPrecision | (state & (kSlots - 1))];
      tokens[i] = static_cast<int16_t>(static_cast<int32_t>(entry) >> 24);
      state = (entry >> 12 & 0xfff) * (state >> kPrecision) + (entry & 0xfff);
      const uint32_t hungry = 0u - (state < kLowestState);  // a mask, since a branch would be a guess
      states_[i & last_lane] = state << (hungry & 16) | (read_unaligned<uint16_t>(cursor - 2) & hungry);
      cursor -= hungry & 2;
    }
    cursor_ = cursor;
  }

#if WVC_AVX2
  template <int kRun, int kVectors>
  WVC_INLINE void decode_vectors(const int16_t* tables, int16_t* tokens) {
    States states[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = load(states_ + 8 * v);
    const uint8_t* cursor = cursor_;
    constexpr int kBatch = std::min(kVectors, kRun / 8);
    for (int start = 0; start < kRun; start += 8 * kBatch) {
      States entries[kBatch];
      WVC_UNROLLED for (int v = 0; v < kBatch; ++v) {
        entries[v] =
            look_up(by_slot_, widen_words(tables + start + 8 * v) << kPrecision | (states[v] & (kSlots - 1)));
      }
      WVC_UNROLLED for (int v = 0; v < kBatch; ++v) {
        const States state = (entries[v] >> 12 & 0xfff) * (states[v] >> kPrecision) + (entries[v] & 0xfff);
        const Ints hungry = state >> 16 == 0;
        const uint64_t mask = static_cast<uint32_t>(_mm256_movemask_ps(__m256(hungry)));
        const __m256i words =
            _mm256_broadcastsi128_si256(_mm_loadu_si128(reinterpret_cast<const __m128i*>(cursor - 16)));
        states[v] = state << States(hungry & 16) |
                    States(_mm256_shuffle_epi8(words, __m256i(load(kLaneMoves.take[mask]))));
        cursor -= 2 * __builtin_popcountll(mask);
      }
      WVC_UNROLLED for (int v = 0; v < kBatch; v += 2) {
        store(tokens + start + 8 * v, narrow_saturated(Ints(entries[v]) >> 24, Ints(entries[v + 1]) >> 24));
      }
    }
    cursor_ = cursor;
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) store(states_ + 8 * v, states[v]);
  }
#endif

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
    escapes = 0;
#if WVC_AVX2
    const bool is_dense = count_bits(active) > kRun / 2;
    for (int i = 0; i < kRun && is_dense; i += 8) {
      const States entries = look_up(model_.by_token.data(),
                                     widen_words(tables + i) << 8 | ((widen_words(tokens + i) + 128) & 255));
      store(symbols + i, entries);
      escapes |= uint64_t{static_cast<uint8_t>(_mm256_movemask_ps(__m256(entries)))} << i;
    }
    if (is_dense) return symbols;
    WVC_UNROLLED for (int i = 0; i < kRun; i += 8) store(symbols + i, States{} + model_.by_token[0]);
#endif
    for (; active; active &= active - 1) {
      const int i = lowest_bit(active);
      symbols[i] = model_.by_token[tables[i] << 8 | (tokens[i] + 128)];
      escapes |= uint64_t{symbols[i] >> 31} << i;
    }
    return symbols;
  }

  // Returns the words, followed by the lanes' states, and their size in bytes.
  std::pair<const void*, size_t> finish(int lane_shift) {
    const int lanes = 1 << lane_shift;
    std::fill_n(states_, lanes, kLowestState);
    uint16_t* end;
#if WVC_AVX2
    if (lanes >= 16) {
      end = lanes == 16 ? encode_vectors<2>() : encode_vectors<4>();
    } else
#endif
      end = encode_singly(lanes - 1);
    std::memcpy(end, states_, 4 * lanes);
    return {words_, 2 * (end - words_) + 4 * lanes};
  }

  int64_t runs = 0;

 private:
  uint16_t* encode_singly(int last_lane) {
    uint16_t* cursor = words_;
    const uint64_t* reciprocals = model_.reciprocals.data();
    for (int64_t run = runs - 1; run >= 0; --run) {
      const uint32_t* symbols = symbols_ + run * kRun;
      for (uint64_t active = masks_[run]; active;) {
        const int i = bit_length(active) - 1;
        active ^= uint64_t{1} << i;
        const uint32_t frequency = symbols[i] >> 16 & 0xfff;
        uint32_t state = states_[i & last_lane];
        const uint32_t full = state >> (32 - kPrecision) >= frequency;
        *cursor = static_cast<uint16_t>(state);
        cursor += full;
        state >>= 16 * full;
        // Exact, and within 64 bits, because the state is now below frequency * 2^22.
        const uint32_t quotient = static_cast<uint32_t>(state * reciprocals[frequency] >> (32 + kPrecision));
        states_[i & last_lane] = state + quotient * (kSlots - frequency) + (symbols[i] & 0xffff);
      }
    }
    return cursor;
  }

#if WVC_AVX2
  template <int kVectors>
  uint16_t* encode_vectors() {
    States states[kVectors];
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) states[v] = load(states_ + 8 * v);
    uint16_t* cursor = words_;
    constexpr int kBatch = std::min(kVectors, kRun / 8);
    for (int64_t start = runs * kRun - 8 * kBatch; start >= 0; start -= 8 * kBatch) {
      WVC_UNROLLED for (int v = kBatch - 1; v >= 0; --v) {
        const States symbols = load(symbols_ + start + 8 * v);
        const Ints frequency = Ints(symbols >> 16 & 0xfff);
        const Ints has_room = Ints(states[v] >> (32 - kPrecision)) < frequency;
        const int mask = _mm256_movemask_ps(__m256(has_room)) ^ 255;
        store_low_words(cursor, permute(states[v], kLaneMoves.give[mask]));
        cursor += count_bits(mask);
        const States state = has_room ? states[v] : states[v] >> 16;
        // The float quotient is off by at most one.
        const Floats inverse = 2.0f / __builtin_convertvector(frequency, Floats);
        Ints quotient =
            __builtin_convertvector(__builtin_convertvector(Ints(state >> 1), Floats) * inverse, Ints);
        const Ints rest = Ints(state - States(quotient) * States(frequency));
        quotient += (rest >> 31) + 1 + (rest < frequency);
        states[v] = state + States(quotient) * (kSlots - States(frequency)) + (symbols & 0xffff);
      }
    }
    WVC_UNROLLED for (int v = 0; v < kVectors; ++v) store(states_ + 8 * v, states[v]);
    return cursor;
  }
#endif

  const Model& model_;
  uint32_t* symbols_;
  uint64_t* masks_;
  uint16_t* words_;
  alignas(32) uint32_t states_[1 << kMaxLaneShift];
};

}  // namespace wvc::WVC_PATH
