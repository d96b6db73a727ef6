// Rows on the fine side of a level, pixels or an LL band, as they go into its lifting or come out.
#pragma once

#include "colour.h"
#include "packing.h"

namespace wvc::WVC_PATH {

// Two vectors' worth of samples of type S, as the even and the odd ones.
template <class S, class T>
WVC_INLINE void load_pairs(const void* from, Vector<T>& even, Vector<T>& odd) {
  constexpr int kBits = 8 * sizeof(S), kSpare = 8 * sizeof(T) - kBits;
  const uint8_t* bytes = static_cast<const uint8_t*>(from);
  if constexpr (!kSpare) {
    unzip(read_unaligned<Vector<T>>(bytes), read_unaligned<Vector<T>>(bytes + kVectorBytes), even, odd);
  } else {
    using Extending = std::conditional_t<std::is_signed_v<S>, Vector<T>, Wrapping<T>>;
    Wrapping<T> pairs;
    if constexpr (kSpare == kBits) {
      pairs = read_unaligned<Wrapping<T>>(bytes);
    } else {
      pairs = Wrapping<T>(widen(read_unaligned<std::array<int16_t, kCount<T>>>(bytes).data()));
    }
    even = Vector<T>(Extending(pairs << kSpare) >> kSpare);
    odd = Vector<T>(Extending(pairs << (kSpare - kBits)) >> kSpare);
  }
}

// Clips the samples to the range of S.
template <class S, class T>
WVC_INLINE void store_pairs(void* to, Vector<T> even, Vector<T> odd) {
  if constexpr (sizeof(S) == sizeof(T)) {
    Vector<T> both[2];
    zip(even, odd, both[0], both[1]);
    WVC_UNROLLED for (int i = 0; i < 2; ++i) store(static_cast<T*>(to) + i * kCount<T>, both[i]);
#if WVC_AVX2
  } else if constexpr (sizeof(T) == 2 && std::is_same_v<S, uint8_t>) {
    const __m128i zipped = _mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
    const __m256i bytes = _mm256_packus_epi16(__m256i(even), __m256i(odd));
    store(static_cast<S*>(to), _mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(zipped)));
#endif
  } else {
    constexpr int kBits = 8 * sizeof(S);
    const Vector<T> low = Vector<T>{} + std::numeric_limits<S>::min(),
                    high = Vector<T>{} + std::numeric_limits<S>::max();
    Wrapping<T> first = Wrapping<T>(clamp(even, low, high));
    if (std::is_signed_v<S>) first &= (1 << kBits) - 1;
    const Wrapping<T> pairs = first | Wrapping<T>(clamp(odd, low, high)) << kBits;
    if constexpr (2 * sizeof(S) == sizeof(T)) {
      std::memcpy(to, &pairs, sizeof pairs);
    } else {
      const auto narrow = __builtin_convertvector(pairs, VectorOf<uint16_t, kVectorBytes / 2>::Type);
      std::memcpy(to, &narrow, sizeof narrow);
    }
  }
}

// Converts kGroup components at once. Rows are read and written in whole vectors.
template <bool kForward, class S, int kGroup, class T, class U, class Convert>
WVC_INLINE void convert_rows(Line<U> samples, Halves<T> halves, int first, int64_t pairs, Convert convert) {
  for (int64_t i = 0; i < pairs; i += kCount<T>) {
    Vector<T> even[kGroup], odd[kGroup];
    WVC_UNROLLED for (int c = 0; c < kGroup; ++c) {
      if constexpr (kForward) {
        load_pairs<S, T>(samples[first + c] + 2 * i, even[c], odd[c]);
      } else {
        even[c] = load(halves.even[first + c] + i);
        odd[c] = load(halves.odd[first + c] + i);
      }
    }
    convert(even);
    convert(odd);
    WVC_UNROLLED for (int c = 0; c < kGroup; ++c) {
      if constexpr (kForward) {
        store(halves.even[first + c] + i, even[c]);
        store(halves.odd[first + c] + i, odd[c]);
      } else {
        store_pairs<S, T>(samples[first + c] + 2 * i, even[c], odd[c]);
      }
    }
  }
}

template <bool kForward, class S, class T, class U>
WVC_INLINE void convert_line(const Stage& stage, Line<U> samples, Halves<T> halves, int64_t pairs) {
  int c = 0;
  if (stage.reversible_colour) {
    convert_rows<kForward, S, 3>(samples, halves, 0, pairs,
                                 [](auto& pixel) WVC_INLINED { convert_colour<kForward, T>(pixel); });
    c = 3;
  }
  for (; c < stage.components; ++c) {
    if (stage.lossy()) {
      convert_rows<kForward, S, 1>(samples, halves, c, pairs, [](auto& pixel) WVC_INLINED {
        pixel[0] = convert_fixed_point<kForward, S, T>(pixel[0]);
      });
    } else {
      convert_rows<kForward, S, 1>(samples, halves, c, pairs, [](auto&) {});
    }
  }
}

// Calls `code` with a value of the pixels' type.
template <class T, class Code>
WVC_INLINE void with_sample_type(Sample type, Code code) {
  if (type == Sample::kUint8) return code(uint8_t{});
  if (type == Sample::kInt8) return code(int8_t{});
  if constexpr (sizeof(T) > 2) {
    if (type == Sample::kUint16) return code(uint16_t{});
    return type == Sample::kInt16 ? code(int16_t{}) : code(int32_t{});
  }
  throw std::invalid_argument("the pixels are too wide for the stage");
}

// Moves the same columns of any row, for the length of one tile. The halves begin at the even column
// `origin`, and may be used in whole vectors.
template <class T, bool kForward>
class FineSide {
 public:
  FineSide(const StripPlace& place, const Window& window, Span columns, int64_t origin, Workspace& workspace)
      : stage_(place.stage),
        window_(window),
        is_pixels_(place.meets_pixels()),
        columns_(columns),
        origin_(origin),
        pairs_(round_up((columns.end - origin + 1) / 2, kCount<T>)),
        is_in_place_(window.column_stride == 1 &&
                     (kForward ? window.columns : columns).covers({origin, origin + 2 * pairs_})),
        spare_(workspace.lines.reserve<T>(4 * stage_.components * pairs_)) {}

  void read(int64_t y, const Halves<T>& halves) const {
    window_.require({y, y + 1}, columns_);
    if (!is_pixels_) {
      const Line<T> line = line_at<T>(window_, y, origin_);
      prefetch_below<false>(line, stage_.components, 2 * pairs_);
      for (int c = 0; c < stage_.components; ++c)
        convert_rows<true, T, 1>(line, halves, c, pairs_, [](auto&) {});
      return;
    }
    with_sample_type<T>(window_.type, [&](auto sample) {
      const auto line = pixel_line<decltype(sample)>(y);
      if (is_in_place_) prefetch_below<false>(line, 1, 2 * pairs_);
      if (!is_in_place_) move_pixels<true>(stage_, window_, y, columns_, line + (columns_.begin - origin_));
      convert_line<true, decltype(sample)>(stage_, line, halves, pairs_);
    });
  }

  void write(int64_t y, const Halves<T>& halves) const {
    window_.require({y, y + 1}, columns_);
    if (!is_pixels_) return write_low(y, halves);
    stage_.gain == 1 ? write_pixels(y, halves) : write_pixels(y, with_gain(halves));
  }

 private:
  void write_pixels(int64_t y, const Halves<T>& halves) const {
    with_sample_type<T>(window_.type, [&](auto sample) {
      const auto line = pixel_line<decltype(sample)>(y);
      if (is_in_place_) prefetch_below<true>(line, 1, 2 * pairs_);
      convert_line<false, decltype(sample)>(stage_, line, halves, pairs_);
      if (!is_in_place_) move_pixels<false>(stage_, window_, y, columns_, line + (columns_.begin - origin_));
    });
  }

  template <class S>
  Line<std::make_unsigned_t<S>> pixel_line(int64_t y) const {
    if (is_in_place_) return line_at<std::make_unsigned_t<S>>(window_, y, origin_);
    return {reinterpret_cast<std::make_unsigned_t<S>*>(spare_), 2 * pairs_};
  }

  WVC_INLINE void write_low(int64_t y, Halves<T> halves) const {
    if (columns_.begin > origin_) halves = {halves.odd, halves.even + 1};
    const Line<T> line = line_at<T>(window_, y, columns_.begin);
    prefetch_below<true>(line, stage_.components, columns_.size());
    for (int c = 0; c < stage_.components; ++c)
      interleave(halves.even[c], halves.odd[c], columns_.size(), line[c]);
  }

  Halves<T> with_gain(Halves<T> halves) const {
    const int64_t gain = static_cast<int64_t>(stage_.gain * (1 << 30));
    const Halves<T> copy = halves_at(spare_ + 2 * stage_.components * pairs_, pairs_);
    for (int c = 0; c < stage_.components; ++c) {
      for (int64_t x = 0; x < columns_.end - origin_; ++x)
        copy.at(c, x) = static_cast<T>((halves.at(c, x) * gain + (1 << 29)) >> 30);
    }
    return copy;
  }

  const Stage& stage_;
  const Window& window_;
  bool is_pixels_;
  Span columns_;
  int64_t origin_, pairs_;
  bool is_in_place_;  // grey pixels need no packing, if whole vectors of them may be used
  T* spare_;          // two lines
};

}  // namespace wvc::WVC_PATH
