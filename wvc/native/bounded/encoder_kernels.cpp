// Encodes a tile of the bounded method.
#include "bounded.h"
// clang-format off
#include "../simd/begin.h"
#include "survey.h"
#include "value_coder.h"
// clang-format on

namespace wvc::WVC_PATH::bounded {
namespace {

class TileEncoder {
 public:
  TileEncoder(const BoundedTile& tile, Workspace& workspace)
      : tile_(tile),
        keys_(tile.type),
        writer_(workspace.symbols, tile.pixels() * 5 / 4 + 1),
        coder_(writer_, tile, workspace),
        mask_(tile, workspace.masks),
        plane_(workspace.staging.reserve<int64_t>(tile.pixels())),
        row_(tile.width) {}

  void add_component(int component, double bound, std::optional<uint64_t> hole) {
    load_keys(component);
    Survey survey(tile_, plane_, bound, hole, mask_);
    if (plain(writer_, survey.exceptions > 0, 1)) mask_.code(writer_);
    Grid& grid = survey.grid;
    grid.code(writer_, keys_);
    if (grid.span) coder_.pyramid.fill([&](int y) { return values_of_row(y, grid); });
    coder_.code(grid);
    if (grid.raw_bits) write_raw_bits(grid);
    if (survey.exceptions) write_exceptions();
  }

  Bytes finish(Workspace& workspace) const { return writer_.finish(workspace.words); }

 private:
  int64_t* keys_of_row(int y) const { return plane_ + int64_t{y} * tile_.width; }

  void load_keys(int component) {
    with_word(keys_, [&, keys = keys_, width = tile_.width, stride = tile_.column_stride](auto word) {
      using Word = decltype(word);
      for (int y = 0; y < tile_.height; ++y) {
        const uint8_t* samples = tile_.row(y, component);
        int64_t* __restrict row = keys_of_row(y);
        // As Keys::key, in the samples' own width and without a branch.
        using Signed = std::make_signed_t<Word>;
        const Word flip = static_cast<Word>(keys.sample(0));
        const Signed if_negative = keys.kind == Keys::kFloat ? std::numeric_limits<Signed>::max() : 0;
        const auto key_at = [=](int64_t offset) WVC_INLINED {
          const Signed bits = static_cast<Signed>(read_unaligned<Word>(samples + offset) ^ flip);
          return static_cast<Signed>(bits ^ (bits < 0 ? if_negative : 0));
        };
        if (stride == sizeof word) {
          for (int x = 0; x < width; ++x) row[x] = key_at(x * sizeof word);
        } else {
          for (int x = 0; x < width; ++x) row[x] = key_at(x * stride);
        }
      }
    });
  }

  WVC_INLINE static uint64_t above_origin(const Keys& keys, const Grid& grid, int64_t key) {
    return static_cast<uint64_t>(keys.code(key, grid.shift)) - grid.origin;
  }

  const int32_t* values_of_row(int y, const Grid grid) {
    const Keys keys = keys_;
    const int64_t* row = keys_of_row(y);
    const uint8_t* marks = mask_.row(y);
    int32_t* __restrict values = row_.data();
    const int width = tile_.width;
    if (keys.bits == 32 && grid.is_plain_product(keys)) {  // the same, and several times faster
      const float per_half_unit = std::ldexp(2.0f, -grid.shift - keys.least_exponent), most = 1 << 30;
      for (int x = 0; x < width; ++x) {
        const int32_t key = static_cast<int32_t>(row[x]), sign = key >> 31;
        const float halves = __builtin_bit_cast(float, key ^ sign) * per_half_unit;
        const int32_t size = (static_cast<int32_t>(halves < most ? halves : most) + 1) >> 1;
        values[x] = (size ^ sign) - sign - static_cast<int32_t>(grid.origin);
      }
    } else if (keys.kind != Keys::kFloat && keys.bits <= 32 && !grid.raw_bits) {  // likewise
      const uint32_t origin = static_cast<uint32_t>(grid.origin);
      for (int x = 0; x < width; ++x) values[x] = (static_cast<int32_t>(row[x]) >> grid.shift) - origin;
    } else {
      for (int x = 0; x < width; ++x)
        values[x] = static_cast<int32_t>(above_origin(keys, grid, row[x]) >> grid.raw_bits);
    }
    for (int x = 0; x < width; ++x) values[x] = marks[x] ? kAbsent : values[x];
    return values;
  }

  void write_raw_bits(const Grid& grid) {
    for (int y = 0; y < tile_.height; ++y)
      for (int x = 0; x < tile_.width; ++x)
        if (!mask_.row(y)[x]) plain(writer_, above_origin(keys_, grid, keys_of_row(y)[x]), grid.raw_bits);
  }

  void write_exceptions() {
    ExceptionRuns runs(keys_);
    int64_t key = 0, length = 0;
    for (int y = 0; y < tile_.height; ++y) {
      mask_.stretches(y, [&, row = keys_of_row(y)](int x, int end) {
        for (; x < end; ++x, ++length) {
          if (length && row[x] != key) runs.code(writer_, keys_.sample(key), std::exchange(length, 0));
          key = row[x];
        }
      });
    }
    runs.code(writer_, keys_.sample(key), length);
  }

  const BoundedTile& tile_;
  const Keys keys_;
  Writer writer_;
  ValueCoder<Writer> coder_;
  Mask mask_;
  int64_t* plane_;
  std::vector<int32_t> row_;
};

}  // namespace
}  // namespace wvc::WVC_PATH::bounded

namespace wvc::WVC_PATH {

Bytes encode_bounded(const BoundedTile& tile, Guarantee guarantee, Workspace& workspace) {
  const auto [bound, alpha, hole] = guarantee;
  bounded::TileEncoder encoder(tile, workspace);
  for (int component = 0; component < tile.components; ++component)
    encoder.add_component(component, alpha && component == tile.components - 1 ? 0 : bound, hole);
  return encoder.finish(workspace);
}

}  // namespace wvc::WVC_PATH

#include "../simd/end.h"
