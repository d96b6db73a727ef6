// The two-level engines, as Python sees them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "../transform/forward_engine.h"
#include "../transform/inverse_engine.h"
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

struct BoundLayers {
  Layers layers;
};

// Each row holds packed pixels, and the first of them is (top, left).
Window pixel_window(const Layers& layers, const Array& pixels, int64_t top, int64_t left) {
  const int64_t height = pixels.shape(0), width = pixels.shape(1), components = pixels.shape(2);
  require(components == layers.back().first_component + layers.back().components,
          "the pixels have other components");
  require(!height ||
              ((components == 1 || pixels.stride(2) == 1) && (width == 1 || pixels.stride(1) == components)),
          "the pixels are not packed");
  void* data = const_cast<void*>(pixels.data());
  return {data,
          sample_of(pixels.dtype()),
          {top, top + height},
          {left, left + width},
          pixels.stride(0),
          components,
          1};
}

TileRows tile_rows_of(const std::vector<Range>& pairs) {
  TileRows rows;
  for (const auto& [first, columns] : pairs) rows.push_back({first, columns});
  return rows;
}

nb::object range_of(Span span) {
  return nb::handle(reinterpret_cast<PyObject*>(&PyRange_Type))(span.begin, span.end);
}

Stage make_stage(Sample arithmetic, Wavelet wavelet, int first_component, int components, int depth,
                 Range size, std::pair<int, int> block, bool pixels, bool reversible_colour, float gain,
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
  Stage stage{arithmetic,
              wavelet,
              first_component,
              components,
              depth,
              size.first,
              size.second,
              block.first,
              block.second,
              pixels,
              reversible_colour,
              gain,
              exact_model,
              lossy_model,
              {},
              {},
              rice,
              revised};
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

Layers join_layers(Layers layers) {
  require(!layers.empty(), "a stage has no layers");
  const Stage& first = layers[0];
  int components = 0;
  for (const Stage& layer : layers) {
    require(layer.first_component == std::exchange(components, components + layer.components),
            "the layers have a gap");
    require(layer.depth == first.depth && layer.width == first.width && layer.height == first.height &&
                layer.block_width == first.block_width && layer.block_height == first.block_height &&
                layer.pixels == first.pixels && lag_of(layer.wavelet) == lag_of(first.wavelet),
            "the layers are not of one stage");
  }
  return layers;
}

// Holds on to all that the threads use until the block row is finished, or else for its own life.
template <class Engine>
class Bound : public Engine {
 public:
  using Engine::Engine;

  bool work(Workspace& workspace) {
    nb::gil_scoped_release unlocked;
    return Engine::work(workspace);
  }

 protected:
  Window borrow(const std::optional<Array>& pixels, int64_t top, int64_t left, Workspace& workspace) {
    require(pixels.has_value() == this->stage_.pixels, "only the finest stage has pixels");
    workspace_ = nb::find(workspace);
    pixel_loan_ = pixels;
    return pixels ? pixel_window(this->layers_, *pixels, top, left) : Window{};
  }

  void give_back() {
    workspace_.reset();
    pixel_loan_.reset();
  }

 private:
  nb::object workspace_;
  std::optional<Array> pixel_loan_;
};

class BoundEncoder : public Bound<ForwardEngine> {
 public:
  BoundEncoder(const BoundLayers& stage, bool simd, BoundEncoder* coarser)
      : Bound(stage.layers, simd, coarser) {}

  int start(const std::vector<Range>& tile_rows, const std::optional<Array>& pixels, bool read_back,
            int threads, Workspace& workspace) {
    const Window window = borrow(pixels, source_rows(read_back).begin, 0, workspace);
    return ForwardEngine::start(tile_rows_of(tile_rows), window, read_back, threads, workspace);
  }

  nb::list finish() {
    nb::list tiles;
    for (Bytes& tile : ForwardEngine::finish()) {
      tiles.append(nb::bytes(tile.data(), tile.size()));
      tile = Bytes();
    }
    give_back();
    return tiles;
  }
};

class BoundDecoder : public Bound<InverseEngine> {
 public:
  BoundDecoder(const BoundLayers& stage, bool simd, Range rows, Range columns)
      : Bound(stage.layers, simd, Span{rows.first, rows.second}, Span{columns.first, columns.second}),
        left_(columns.first) {}
  BoundDecoder(const BoundLayers& stage, BoundDecoder& finer) : Bound(stage.layers, finer) {}

  nb::list needed_tiles(int64_t block_row, const std::vector<Range>& tile_rows) const {
    nb::list ranges;
    for (const Span numbers : InverseEngine::needed_tiles(block_row, tile_rows_of(tile_rows)))
      ranges.append(range_of(numbers));
    return ranges;
  }

  int start(const std::vector<Range>& tile_rows, nb::dict tiles, const std::optional<Array>& pixels,
            bool flush, int threads, Workspace& workspace) {
    const Window window = borrow(pixels, rows_made(flush).begin, left_, workspace);
    tile_loans_ = std::vector<BorrowedBytes>(tiles.size());
    std::vector<TileBytes> bytes;
    for (const auto& [number, tile] : tiles) bytes.push_back(tile_loans_[bytes.size()].borrow(tile));
    return InverseEngine::start(tile_rows_of(tile_rows), std::move(bytes), window, flush, threads, workspace);
  }

  void finish() {
    tile_loans_.clear();
    give_back();
    InverseEngine::finish();
  }

 private:
  int64_t left_ = 0;
  std::vector<BorrowedBytes> tile_loans_;
};

}  // namespace

void bind_wavelet(nb::module_& module) {
  module.def("power_of_two", power_of_two);
  module.attr("COARSE_FRACTION_BITS") = kFractionBits<int16_t>;
  module.attr("FINE_FRACTION_BITS") = kFractionBits<int32_t>;

  nb::enum_<Sample>(module, "Arithmetic").value("INT16", Sample::kInt16).value("INT32", Sample::kInt32);
  nb::enum_<Wavelet>(module, "Wavelet")
      .value("CDF_9_7", Wavelet::k97)
      .value("CUBIC_9_7", Wavelet::k97m)
      .value("LE_GALL_5_3", Wavelet::k53)
      .value("LATE_5_3", Wavelet::k53Late)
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

  nb::class_<Stage>(module, "Layer");
  module.def("layer", make_stage, "arithmetic"_a, "wavelet"_a, "first_component"_a, "components"_a, "depth"_a,
             "size"_a, "block"_a, "pixels"_a, "reversible_colour"_a, "gain"_a, "exact_model"_a,
             "lossy_model"_a.none(), "matrices"_a, "roundings"_a, "rice"_a, "revised"_a);

  nb::class_<BoundLayers>(module, "Stage").def("__init__", [](BoundLayers* stage, Layers layers) {
    new (stage) BoundLayers{join_layers(std::move(layers))};
  });

  nb::class_<BoundEncoder>(module, "Encoder")
      .def(nb::init<const BoundLayers&, bool, BoundEncoder*>(), "stage"_a, "simd"_a, "coarser"_a.none(),
           nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def_prop_ro("block_row", &BoundEncoder::block_row)
      .def_prop_ro("is_ready", &BoundEncoder::is_ready)
      .def("source_rows",
           [](const BoundEncoder& engine, bool read_back) {
             return Range{engine.source_rows(read_back).begin, engine.source_rows(read_back).end};
           })
      .def("source_end", &BoundEncoder::source_end)
      .def("start", &BoundEncoder::start, "tile_rows"_a, "pixels"_a.noconvert().none(), "read_back"_a,
           "threads"_a, "workspace"_a)
      .def("work", &BoundEncoder::work)
      .def("stop", &BoundEncoder::stop)
      .def("finish", &BoundEncoder::finish);

  nb::class_<BoundDecoder>(module, "Decoder")
      .def(nb::init<const BoundLayers&, bool, Range, Range>(), nb::keep_alive<1, 2>())
      .def(nb::init<const BoundLayers&, BoundDecoder&>(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def_prop_ro("block_row", &BoundDecoder::block_row)
      .def_prop_ro("block_rows", [](const BoundDecoder& engine) { return range_of(engine.block_rows()); })
      .def_prop_ro("is_ready", &BoundDecoder::is_ready)
      .def_prop_ro("failed_tile", &BoundDecoder::failed_tile)
      .def("rows_made", [](const BoundDecoder& engine, bool flush) { return engine.rows_made(flush).size(); })
      .def("needed_tiles", &BoundDecoder::needed_tiles)
      .def("open_line_buffer", &BoundDecoder::open_line_buffer)
      .def("start", &BoundDecoder::start, "tile_rows"_a, "tiles"_a, "pixels"_a.noconvert().none(), "flush"_a,
           "threads"_a, "workspace"_a)
      .def("work", &BoundDecoder::work)
      .def("stop", &BoundDecoder::stop)
      .def("finish", &BoundDecoder::finish);
}

}  // namespace wvc
