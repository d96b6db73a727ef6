// Differences and planes, a row at a time. The differences wrap, so their order does not matter.
#include <cstring>

#include "filtered.h"

namespace wvc::filtered {
namespace {

template <class Word>
using Line = std::vector<Word>;

template <class Word>
void subtract(const Word* from, const Word* terms, int64_t count, Word* __restrict to) {
  for (int64_t i = 0; i < count; ++i) to[i] = from[i] - terms[i];
}

template <class Word>
void add(const Word* terms, int64_t count, Word* __restrict to) {
  for (int64_t i = 0; i < count; ++i) to[i] += terms[i];
}

template <class Word>
void add_up_along(Word* line, int64_t count, int64_t components) {
  for (int64_t first = 0; first < components; ++first) {
    Word sum = 0;
    for (int64_t i = first; i < count; i += components) line[i] = sum += line[i];
  }
}

template <int kSign, class Word>
void add_green(Word* line, int64_t count, int64_t components) {
  for (int64_t i = 0; i < count; i += components) {
    const Word green = static_cast<Word>(kSign * line[i + 1]);
    line[i] += green;
    line[i + 2] += green;
  }
}

template <size_t kBytes>
void copy_units(const uint8_t* from, int64_t from_step, uint8_t* to, int64_t to_step, int64_t count) {
#pragma GCC unroll 4
  for (int64_t i = 0; i < count; ++i) std::memcpy(to + i * to_step, from + i * from_step, kBytes);
}

// Moves row `y` from a line to its planes, or back if those are constant.
template <class Word, class Byte>
void move_line(const SampleBlock& block, int filters, int64_t y, Word* line, Byte* plain) {
  const int64_t unit = filters & kBytePlanes ? 1 : sizeof(Word);
  const int64_t components = filters & kComponentPlanes ? block.components : 1;
  const int64_t count = block.width * block.components / components, step = components * sizeof(Word);
  const auto copy = [&](const uint8_t* from, int64_t from_step, uint8_t* to, int64_t to_step) {
    if (step == unit) return static_cast<void>(std::memcpy(to, from, count * unit));
    (unit == 1 ? copy_units<1> : copy_units<sizeof(Word)>)(from, from_step, to, to_step, count);
  };
  Byte* in_plane = plain + y * count * unit;
  for (size_t byte = 0; byte < sizeof(Word); byte += unit) {
    for (int64_t c = 0; c < components; ++c) {
      uint8_t* in_line = reinterpret_cast<uint8_t*>(line + c) + byte;
      Byte* piece = in_plane + (byte * components + c * unit) * block.height * count;
      if constexpr (std::is_const_v<Byte>) {
        copy(piece, unit, in_line, step);
      } else {
        copy(in_line, step, piece, unit);
      }
    }
  }
}

template <class Word>
void filter_rows(const SampleBlock& block, int filters, uint8_t* plain) {
  const int64_t components = block.components, count = block.width * components;
  Line<Word> line(count), above(count), changed(count);
  for (int64_t y = 0; y < block.height; ++y) {
    std::memcpy(line.data(), block.at(y, 0, 0), count * sizeof(Word));
    if (filters & kUp) {
      subtract(line.data(), above.data(), count, changed.data());
      above.swap(line);
      line.swap(changed);
    }
    if (filters & kLeft) {
      std::copy_n(line.data(), components, changed.data());
      subtract(line.data() + components, line.data(), count - components, changed.data() + components);
      line.swap(changed);
    }
    if (filters & kGreen) add_green<-1>(line.data(), count, components);
    move_line(block, filters, y, line.data(), plain);
  }
}

template <class Word>
void unfilter_rows(const uint8_t* plain, int filters, const SampleBlock& block) {
  const int64_t components = block.components, count = block.width * components;
  Line<Word> line(count), above(count);
  for (int64_t y = 0; y < block.height; ++y) {
    move_line(block, filters, y, line.data(), plain);
    if (filters & kGreen) add_green<1>(line.data(), count, components);
    if (filters & kLeft) add_up_along(line.data(), count, components);
    if (filters & kUp) add(above.data(), count, line.data());
    std::memcpy(block.at(y, 0, 0), line.data(), count * sizeof(Word));
    above.swap(line);
  }
}

}  // namespace

void filter(const SampleBlock& block, int filters, uint8_t* plain) {
  with_word_type(block, [&](auto word) { filter_rows<decltype(word)>(block, filters, plain); });
}

void unfilter(const uint8_t* plain, int filters, const SampleBlock& block) {
  with_word_type(block, [&](auto word) { unfilter_rows<decltype(word)>(plain, filters, block); });
}

}  // namespace wvc::filtered
