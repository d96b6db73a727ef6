// Vectors as wide as the instruction set allows. No result depends on their width.
#pragma once

namespace wvc::WVC_PATH {

#define WVC_INLINED __attribute__((always_inline))
#define WVC_INLINE inline WVC_INLINED
#define WVC_UNROLLED _Pragma("GCC unroll 16")
#define WVC_UNROLLED_TWICE _Pragma("GCC unroll 2")

template <auto kValue>
using Constant = std::integral_constant<decltype(kValue), kValue>;

constexpr int kVectorBytes = WVC_AVX2 ? 32 : 16;
constexpr int kLanes = kVectorBytes / 2;  // of 16 bits

template <class T, int kBytes = kVectorBytes>
struct VectorOf {
  typedef T Type __attribute__((vector_size(kBytes)));
  typedef T Unaligned __attribute__((vector_size(kBytes), aligned(1)));
};

template <class T>
using Vector = typename VectorOf<T>::Type;
template <class T>
using Wrapping = Vector<std::make_unsigned_t<T>>;  // for arithmetic that may overflow
template <class T>
constexpr int kCount = kVectorBytes / sizeof(T);

using Shorts = Vector<int16_t>;
using Words = Vector<uint16_t>;
using Ints = Vector<int32_t>;
using Unsigned = Vector<uint32_t>;
using Floats = Vector<float>;

// Typed, unlike memcpy, so that a store does not make the compiler reload everything else.
template <class T>
WVC_INLINE Vector<T> load(const T* from) {
  return *reinterpret_cast<const typename VectorOf<T>::Unaligned*>(from);
}

template <class T, class V>
WVC_INLINE void store(T* to, V vector) {
  *reinterpret_cast<typename VectorOf<T>::Unaligned*>(to) = Vector<T>(vector);
}

template <class T>
WVC_INLINE T read_unaligned(const uint8_t* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

WVC_INLINE Shorts splat(int value) { return Shorts{} + static_cast<int16_t>(value); }

template <class V>
WVC_INLINE V lesser(V a, V b) {
  return a < b ? a : b;
}

template <class V>
WVC_INLINE V greater(V a, V b) {
  return a > b ? a : b;
}

template <class V>
WVC_INLINE V clamp(V value, V low, V high) {
  return lesser(greater(value, low), high);  // in this order NaN gives `low`
}

WVC_INLINE Shorts negate_where(Shorts mask, Shorts value) {
  return Shorts(Words(value ^ mask) - Words(mask));
}
WVC_INLINE Floats to_floats(Ints value) { return __builtin_convertvector(value, Floats); }

}  // namespace wvc::WVC_PATH

#if WVC_AVX2
#include "avx2.h"
#elif defined(__SSE2__) && !WVC_GENERIC
#include "sse2.h"
#elif defined(__aarch64__) && !WVC_GENERIC
#define WVC_NEON 1
#include "neon.h"
#else
#include "generic.h"
#endif

namespace wvc::WVC_PATH {

// A float's top bits: kLogOfOne plus the base-2 logarithm in 1/128, linear within each octave and rounded
// down.
constexpr int kLogOfOne = 127 * 128;
WVC_INLINE Words logarithms(Words value) {
  const Unsigned pairs = Unsigned(value);
  const Unsigned low = Unsigned(to_floats(Ints(pairs & 0xffff))),
                 high = Unsigned(to_floats(Ints(pairs >> 16)));
  return Words(low >> 16 | (high & 0xffff0000));
}

template <class Index>
WVC_INLINE Unsigned look_up(const uint32_t* table, const Index* at) {
  return gather([=](int lane) WVC_INLINED { return table[at[lane]]; });
}

// Turns the square's rows into its columns.
template <class I>
WVC_INLINE void transpose(Vector<I> (&square)[kCount<I>]) {
  constexpr int kSide = kCount<I>;
  for (int round = 1; round < kSide; round *= 2) {
    Vector<I> zipped[kSide];
    WVC_UNROLLED for (int i = 0; i < kSide / 2; ++i)
        zip(square[i], square[i + kSide / 2], zipped[2 * i], zipped[2 * i + 1]);
    WVC_UNROLLED for (int i = 0; i < kSide; ++i) square[i] = zipped[i];
  }
}

// One bit for each lane of `masks`.
template <int kVectors>
WVC_INLINE uint64_t bits_of(const Shorts (&masks)[kVectors]) {
  uint64_t bits = 0;
  WVC_UNROLLED for (int v = 0; v < kVectors; v += 2) {
    bits |= uint64_t{bits_of(masks[v], v + 1 < kVectors ? masks[(v + 1) % kVectors] : Shorts{})}
            << v * kLanes;
  }
  return bits;
}

// Makes later code read `object` back, where the compiler would extract lanes or keep second copies.
template <class T>
WVC_INLINE void keep_in_memory(T& object) {
  asm("" : "+m"(object));
}

// Changes nothing, but keeps GCC from carrying a second copy of a loop's sum for the code after the loop.
template <class V>
WVC_INLINE V settled(V vector) {
#if defined(__SSE2__) && !defined(__clang__)
  asm("" : "+x"(vector));
#endif
  return vector;
}

// The builtin takes a `long`, which would cut a mask of 64 bits in half on Windows.
WVC_INLINE bool rarely(bool condition) { return __builtin_expect(condition, false); }

WVC_INLINE size_t lowest_bit(uint64_t bits) { return static_cast<unsigned>(__builtin_ctzll(bits)); }
WVC_INLINE size_t highest_bit(uint64_t bits) { return static_cast<unsigned>(63 ^ __builtin_clzll(bits)); }
WVC_INLINE int bit_length(uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }
WVC_INLINE int count_bits(uint64_t bits) { return __builtin_popcountll(bits); }

// Integer arithmetic wraps at the width of its type, which keeps lifting and prediction reversible.
template <class T>
WVC_INLINE T wrap(uint32_t value) {
  return static_cast<T>(value);
}

// Calls `vector(i)` for enough whole vectors to cover `count` items, the last overlapping the one before;
// or `single(i)` for each item, if they do not fill one.
template <int kStep, class ForVector, class ForSingle>
WVC_INLINE void cover(int64_t count, ForVector vector, ForSingle single) {
  if (count < kStep) {
    for (int64_t i = 0; i < count; ++i) single(i);
    return;
  }
  WVC_UNROLLED_TWICE for (int64_t i = 0; i < count - kStep; i += kStep) vector(i);
  vector(count - kStep);
}

// Fetches `count` items that lie `ahead` of `row`, or would: a block's rows are too short and too many for
// the CPU to foresee them.
template <class T>
WVC_INLINE void prefetch_row(const T* row, int64_t count, int64_t ahead) {
  const uintptr_t first = reinterpret_cast<uintptr_t>(row) + ahead * sizeof(T);
  for (size_t bytes = 0; bytes < count * sizeof(T); bytes += 64)
    __builtin_prefetch(reinterpret_cast<const void*>(first + bytes));
}

// For rows too short to be worth a call to memcpy or memset.
template <class T>
WVC_INLINE void copy_row(const T* from, int64_t count, T* to) {
  cover<kCount<T>>(
      count, [=](int64_t i) { store(to + i, load(from + i)); }, [=](int64_t i) { to[i] = from[i]; });
}

template <class T>
WVC_INLINE void clear_row(T* row, int64_t count) {
  cover<kCount<T>>(count, [=](int64_t i) { store(row + i, Vector<T>{}); }, [=](int64_t i) { row[i] = 0; });
}

template <class T>
WVC_INLINE void interleave(const T* even, const T* odd, int64_t count, T* row) {
  cover<kCount<T>>(
      count / 2,
      [=](int64_t i) {
        Vector<T> first, second;
        zip(load(even + i), load(odd + i), first, second);
        store(row + 2 * i, first);
        store(row + 2 * i + kCount<T>, second);
      },
      [=](int64_t i) {
        row[2 * i] = even[i];
        row[2 * i + 1] = odd[i];
      });
  if (count % 2) row[count - 1] = even[count / 2];
}

template <class T>
WVC_INLINE void deinterleave(const T* row, int64_t count, T* even, T* odd) {
  cover<kCount<T>>(
      count / 2,
      [=](int64_t i) {
        Vector<T> evens, odds;
        unzip(load(row + 2 * i), load(row + 2 * i + kCount<T>), evens, odds);
        store(even + i, evens);
        store(odd + i, odds);
      },
      [=](int64_t i) {
        even[i] = row[2 * i];
        odd[i] = row[2 * i + 1];
      });
  if (count % 2) even[count / 2] = row[count - 1];
}

template <class T>
WVC_INLINE void store_widened(T* to, Shorts values) {
  if constexpr (sizeof(T) == 2) {
    store(to, values);
  } else {
    Shorts first, second;
    zip(values, values >> 15, first, second);
    store(to, first);
    store(to + kLanes / 2, second);
  }
}

template <class T>
WVC_INLINE Ints load_widened(const T* from) {
  if constexpr (sizeof(T) == 2) {
    return widen(from);
  } else {
    return load(from);
  }
}

template <class T>
WVC_INLINE Shorts load_narrowed(const T* from) {
  if constexpr (sizeof(T) == 2) {
    return load(from);
  } else {
    return narrow_saturated(load(from), load(from + kLanes / 2));
  }
}

// kLanes integers as two vectors of floats, and back.
template <class T>
WVC_INLINE void load_floats(const T* from, Floats& first, Floats& second) {
  first = to_floats(load_widened(from));
  second = to_floats(load_widened(from + kLanes / 2));
}

template <class T>
WVC_INLINE void store_rounded(T* to, Floats first, Floats second) {
  if constexpr (sizeof(T) == 2) {
    store(to, narrow_saturated(round_nearest(first), round_nearest(second)));
  } else {
    store(to, round_nearest(first));
    store(to + kLanes / 2, round_nearest(second));
  }
}

}  // namespace wvc::WVC_PATH
