// The two-level engines, as Python sees them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings.h"

namespace wvc {
namespace {

using Array = nb::ndarray<nb::ro, nb::ndim<3>, nb::device::cpu>;
using Range = std::pair<int64_t, int64_t>;
using TapRows = std::vector<std::array<int, 5>>;

Sample sample_of(nb::dlpack::dtype type) {
  if (type == nb::dtype<uint8_t>()) return Sample::kUint8;
  if (type == nb::dtype<int8_t>()) return Sample::kInt8;
  if (type == nb::dtype<uint16_t>()) return Sample::kUint16;
  if (type == nb::dtype<int16_t>()) return Sample::kInt16;
  require(type == nb::dtype<int32_t>(), "the kernels have no such sample type");
  return Sample::kInt32;
}

// A window that keeps its array alive.
struct ArrayWindow : Window {
  ArrayWindow(Array samples, int64_t top, int64_t left) : array(std::move(samples)) {
    data = const_cast<void*>(array.data());
    type = sample_of(array.dtype());
    rows = {top, top + static_cast<int64_t>(array.shape(0))};
    columns = {left, left + static_cast<int64_t>(array.shape(1))};
    row_stride = array.stride(0);
    column_stride = array.stride(1);
    component_stride = array.stride(2);
  }

  Array array;
};

Window fine_side(const Stage& stage, const ArrayWindow& window) {
  const bool one_byte = window.type == Sample::kUint8 || window.type == Sample::kInt8;
  const bool two_bytes = window.type == Sample::kUint16 || window.type == Sample::kInt16;
  require(window.type == stage.arithmetic || one_byte || (two_bytes && stage.arithmetic != Sample::kInt16),
          "a window's type does not fit the stage");
  require(static_cast<int>(window.array.shape(2)) == stage.components, "a window has other components");
  return window;
}

Window coarse_side(const Stage& stage, const ArrayWindow* window) {
  if (!window || window->rows.empty()) return {};
  require(window->type == stage.arithmetic, "a line buffer has another type");
  require(window->column_stride == 1 || window->columns.size() == 1, "a line buffer is not planar");
  return fine_side(stage, *window);
}

Stage make_stage(Sample arithmetic, Wavelet wavelet, int components, int depth, Range size,
                 std::pair<int, int> block, bool pixels, bool reversible_colour, float gain,
                 std::shared_ptr<const Model> exact_model, std::shared_ptr<const Model> lossy_model,
                 const std::vector<std::vector<float>>& matrices,
                 const std::vector<std::array<int, 8>>& roundings, bool rice, bool revised) {
  require(arithmetic == Sample::kInt16 || arithmetic == Sample::kInt32, "a stage has no such arithmetic");
  require(components >= 1 && components <= kMaxComponents && depth >= 0 && depth <= 2,
          "a stage is too large");
  require(size.first > 0 && size.second > 0 && block.first >= 16 && block.second >= 8,
          "a stage is too small");
  require(block.first <= 4096 && block.second <= 4096 && gain > 0 && gain <= 1, "a stage is out of range");
  require(!reversible_colour || components >= 3, "the colour transform needs three components");
  require(!lossy_model || static_cast<int>(matrices.size()) == std::max(2 * depth, 1),
          "a lossy stage needs its matrices");
  Stage stage{arithmetic,  wavelet,     components,   depth,  size.first,
              size.second, block.first, block.second, pixels, reversible_colour,
              gain,        exact_model, lossy_model,  {},     {},
              rice,        revised};
  for (size_t level = 0; level < roundings.size(); ++level) {
    const auto [bias, lowest, highest, slope, lean, company, bit_cost, boost] = roundings[level];
    stage.roundings.at(level) = {bias, lowest, highest, slope, lean, company, bit_cost, boost};
  }
  for (const std::vector<float>& entries : matrices) {
    require(static_cast<int>(entries.size()) == components * components, "a matrix has the wrong size");
    Matrix& matrix = stage.matrices.emplace_back();
    for (int i = 0; i < components * components; ++i) matrix[i / components][i % components] = entries[i];
  }
  return stage;
}

std::vector<Tap> make_taps(const TapRows& rows) {
  std::vector<Tap> taps;
  for (const auto& [bands_back, components_back, dy, dx, weight] : rows) {
    taps.push_back({bands_back, components_back, dy, dx, weight});
  }
  return taps;
}

class BoundEncoder {
 public:
  BoundEncoder(const Stage& stage, bool simd) : stage_(stage) {
    engine_ = WVC_BEST(simd, make_encoder)(stage);
  }

  nb::list run(Workspace& workspace, int64_t step, int64_t column, const ArrayWindow& source,
               const ArrayWindow* low, bool read_back) {
    const Window fine = fine_side(stage_, source), coarse = coarse_side(stage_, low);
    require(step >= 0 && column >= 0, "the block is outside the image");
    std::array<Bytes, kTilesPerRun> tiles;
    {
      nb::gil_scoped_release unlocked;
      tiles = engine_->run(workspace, step, column, fine, coarse, read_back);
    }
    nb::list result;
    for (const Bytes& tile : tiles) result.append(nb::bytes(tile.data(), tile.size()));
    return result;
  }

 private:
  Stage stage_;
  std::unique_ptr<Encoder> engine_;
};

class BoundDecoder {
 public:
  BoundDecoder(const Stage& stage, bool simd, Range row_range, Range column_range) : stage_(stage) {
    const Span rows{row_range.first, row_range.second}, columns{column_range.first, column_range.second};
    require(!rows.empty() && Span{0, stage.height}.covers(rows), "the rows are outside the image");
    require(!columns.empty() && Span{0, stage.width}.covers(columns), "the columns are outside the image");
    engine_ = WVC_BEST(simd, make_decoder)(stage, rows, columns);
  }

  void run(Workspace& workspace, int64_t step, int64_t column, nb::list tiles, const ArrayWindow* low,
           const ArrayWindow& target, bool flush) {
    const Window fine = fine_side(stage_, target), coarse = coarse_side(stage_, low);
    require(step >= 0 && column >= 0 && tiles.size() <= kTilesPerRun, "the block is outside the image");
    BorrowedBytes loans[kTilesPerRun];
    std::array<TileBytes, kTilesPerRun> bytes;
    for (size_t i = 0; i < tiles.size(); ++i) bytes[i] = loans[i].borrow(tiles[i]);
    nb::gil_scoped_release unlocked;
    engine_->run(workspace, step, column, bytes, coarse, fine, flush);
  }

 private:
  Stage stage_;
  std::unique_ptr<Decoder> engine_;
};

}  // namespace

void bind_wavelet(nb::module_& module) {
  module.def("power_of_two", power_of_two);
  module.attr("COLUMN_LAG") = kColumnLag;
  module.attr("COARSE_FRACTION_BITS") = kFractionBits<int16_t>;
  module.attr("FINE_FRACTION_BITS") = kFractionBits<int32_t>;

  nb::enum_<Sample>(module, "Arithmetic").value("INT16", Sample::kInt16).value("INT32", Sample::kInt32);
  nb::enum_<Wavelet>(module, "Wavelet")
      .value("CDF_9_7", Wavelet::k97)
      .value("CUBIC_9_7", Wavelet::k97m)
      .value("LE_GALL_5_3", Wavelet::k53)
      .value("HAAR", Wavelet::kHaar);

  nb::class_<Model>(module, "Model")
      .def(
          "__init__",
          [](Model* model, int quiet_octave, int last_octave, int grades_per_octave, int leans,
             int lean_shift, int gain_slope, const std::vector<std::tuple<TapRows, TapRows, int, int>>& rows,
             const std::vector<std::vector<int>>& tables) {
            std::vector<Stencil> stencils;
            for (const auto& [scale, value, floor, carry] : rows)
              stencils.push_back({make_taps(scale), make_taps(value), floor, carry});
            new (model) Model({quiet_octave, last_octave, grades_per_octave, leans, lean_shift, gain_slope},
                              std::move(stencils), tables);
          },
          "quiet_octave"_a, "last_octave"_a, "grades_per_octave"_a, "leans"_a, "lean_shift"_a, "gain_slope"_a,
          "stencils"_a, "frequencies"_a);

  nb::class_<Workspace>(module, "Workspace").def(nb::init<>()).def_prop_ro("size", &Workspace::size);

  nb::class_<ArrayWindow>(module, "Window")
      .def(nb::init<Array, int64_t, int64_t>(), "samples"_a.noconvert(), "top"_a, "left"_a);

  nb::class_<Stage>(module, "Stage");
  module.def("stage", make_stage, "arithmetic"_a, "wavelet"_a, "components"_a, "depth"_a, "size"_a, "block"_a,
             "pixels"_a, "reversible_colour"_a, "gain"_a, "exact_model"_a, "lossy_model"_a.none(),
             "matrices"_a, "roundings"_a, "rice"_a, "revised"_a);

  nb::class_<BoundEncoder>(module, "Encoder")
      .def(nb::init<const Stage&, bool>(), "stage"_a, "simd"_a)
      .def("run", &BoundEncoder::run, "workspace"_a, "step"_a, "column"_a, "source"_a, "low"_a.none(),
           "read_back"_a);
  nb::class_<BoundDecoder>(module, "Decoder")
      .def(nb::init<const Stage&, bool, Range, Range>(), "stage"_a, "simd"_a, "rows"_a, "columns"_a)
      .def("run", &BoundDecoder::run, "workspace"_a, "step"_a, "column"_a, "tiles"_a, "low"_a.none(),
           "target"_a, "flush"_a);
}

}  // namespace wvc
