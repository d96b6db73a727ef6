// Tiles of integers, coded exactly: each sample as its difference from a linear prediction.
#pragma once

#include "predictor_fit.h"
#include "residual_decoder.h"
#include "residual_encoder.h"

namespace wvc::WVC_PATH {

template <class I>
WVC_INLINE int64_t sum_of_sizes(const I* row, int count) {
  std::conditional_t<sizeof(I) == 2, int32_t, int64_t> sum = 0;
  for (int x = 0; x < count; ++x) sum += std::abs(static_cast<decltype(sum)>(row[x]));
  return sum;
}

// Room for `rows` of samples in the neighbourhood's layout. Samples of 16 bits are their own values.
template <class I>
I* exact_samples(const Neighbourhood& around, int component, int rows, Workspace& workspace) {
  if constexpr (sizeof(I) == 2) {
    return around.values(component);
  } else {
    return workspace.planes.reserve<I>(around.stride * rows);
  }
}

template <int kRun, class I>
class ExactTileEncoder {
  using Context = PlaneContext<kRun, false>;

 public:
  ExactTileEncoder(const Model& model, bool revised, const Tile<I>& tile, Workspace& workspace)
      : model_(model),
        tile_(tile),
        workspace_(workspace),
        around_(tile, kRun, workspace),
        shift_(sizeof(I) == 2 ? 0 : choose_value_shift()),
        samples_(nullptr),
        coder_(model, revised, tile, workspace) {}

  Bytes encode() {
    if (sizeof(I) > 2) coder_.plain.bits(shift_, 5);
    bool any = false;
    for (int band = 0; band < tile_.bands; ++band) {
      for (int c = 0; c < tile_.components && tile_.area(band); ++c) any |= encode_plane(band, c);
    }
    return any ? coder_.finish() : Bytes{};
  }

 private:
  // Leaves room for values of 32 times the mean.
  int choose_value_shift() const {
    double most = 0;
    for (int band = 0; band < tile_.bands; ++band) {
      const SampledRows rows(2 * tile_.widths[band], tile_.heights[band]);
      for (int c = 0; c < tile_.components && tile_.area(band); ++c) {
        int64_t sum = 0, count = 0;
        for (int y = rows.first; y < tile_.heights[band]; y += rows.step, count += tile_.widths[band]) {
          sum += sum_of_sizes(tile_.row(band, c, y), tile_.widths[band]);
        }
        most = std::max(most, static_cast<double>(sum) / static_cast<double>(count));
      }
    }
    return bit_length(static_cast<uint64_t>(most / 32));
  }

  // Copies the plane into the neighbourhood's layout; false if it is all zero.
  bool split_columns(const Context& context, int band) {
    samples_ = exact_samples<I>(around_, context.component, context.height, workspace_);
    Vector<I> any{};
    for (int y = 0; y < context.height; ++y) {
      I* row = samples_ + around_.offset(y, 0);
      prefetch_row(tile_.row(band, context.component, y), context.width, 4 * tile_.row_stride);
      if (sizeof(I) > 2 && context.width % (2 * kRun)) clear_row(row, around_.stride);
      deinterleave(tile_.row(band, context.component, y), context.width, row, row + around_.half);
      context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
        context.keep_values(run, samples_ + run.offset());
        WVC_UNROLLED for (int i = 0; i < kRun; i += kCount<I>) any |= load(samples_ + run.offset() + i);
      });
    }
    return !is_zero(Words(any));
  }

  int estimate_loudness(const Context& context) const {
    const SampledRows rows(2 * context.width, context.height);
    int64_t sum = 0, count = 0;
    for (int y = rows.first; y < context.height; y += rows.step, count += context.width) {
      context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
        alignas(32) I residuals[kRun];
        context.predict(run);
        context.template apply_prediction<false>(run, samples_ + run.offset(), residuals);
        sum += sum_of_sizes(residuals, kRun);
      });
    }
    return loudness_of_mean(static_cast<double>(sum + 1) / static_cast<double>(count));
  }

  void write_weights(const Context& context, const PredictorWeights& weights) {
    const PredictorWeights usual = context.usual_weights();
    for (int phase = 0; phase < 2; ++phase) {
      coder_.plain.bits(weights[phase] != usual[phase], 1);
      for (size_t i = 0; weights[phase] != usual[phase] && i < context.stencil(phase).value.size(); ++i) {
        coder_.plain.signed_number(weights[phase][i] - usual[phase][i], kWeightOrder);
      }
    }
  }

  bool encode_plane(int band, int component) {
    Context context(model_, around_, shift_, band, component, tile_.widths[band], tile_.heights[band]);
    if (!split_columns(context, band)) {
      coder_.write_loudness(0);
      return false;
    }
    const PredictorWeights weights = fit_predictor(context, workspace_);
    context.set_weights(weights);
    context.set_loudness(estimate_loudness(context));
    coder_.write_loudness(around_.loudness[context.plane]);
    write_weights(context, weights);

    coder_.start_plane(context, weights);
    for (int y = 0; y < context.height; ++y) {
      context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
        alignas(32) I residuals[kRun];
        context.estimate(run);
        context.template apply_prediction<false>(run, samples_ + run.offset(), residuals);
        coder_.encode(context, run, residuals);
      });
    }
    coder_.end_plane();
    return true;
  }

  const Model& model_;
  const Tile<I>& tile_;
  Workspace& workspace_;
  Neighbourhood around_;
  int shift_;
  I* samples_;
  ResidualEncoder<kRun> coder_;
};

// Fetches the row below as it goes.
template <int kRun, class I>
WVC_INLINE void interleave_row(const I* even, const I* odd, int width, I* row, int64_t stride) {
  if (width == 2 * kRun) {
    WVC_UNROLLED for (int i = 0; i < kRun; i += kCount<I>) {
      prefetch_row(row + 2 * i, 1, stride);
      interleave(even + i, odd + i, 2 * kCount<I>, row + 2 * i);
    }
    return;
  }
  prefetch_row(row, width, stride);
  interleave(even, odd, width, row);
}

template <int kRun, class I>
void decode_exact_plane(PlaneContext<kRun, false>& context, ResidualDecoder& coder, I* samples, I* plane,
                        int64_t stride) {
  PredictorWeights weights = context.usual_weights();
  for (int phase = 0; phase < 2; ++phase) {
    const size_t changed = coder.plain.bits(1) ? context.stencil(phase).value.size() : 0;
    for (size_t i = 0; i < changed; ++i)
      weights[phase][i] += coder.plain.parameter(kWeightLimit, kWeightOrder);
  }
  context.set_weights(weights);

  coder.start_plane(int64_t{context.width} * context.height);
  for (int y = 0; y < context.height;
       ++y, plane += stride, samples += sizeof(I) == 2 ? context.around.stride : 0) {
    context.for_each_run(y, [&](Run<kRun>& run) WVC_INLINED {
      I* out = samples + run.shape->offset;
      context.prefetch_values_below(run);
      coder.decode(context, run, out);
      context.template apply_prediction<true>(run, out, out);
      context.keep_values(run, out);
    });
    interleave_row<kRun>(samples, samples + context.around.half, context.width, plane, stride);
  }
  coder.end_plane();
}

template <int kRun, class I>
void decode_exact_tile(const Model& model, bool revised, TileBytes bytes, const Tile<I>& tile,
                       Workspace& workspace) {
  ResidualDecoder coder(model, revised, bytes, workspace);
  const int value_shift = sizeof(I) > 2 ? static_cast<int>(coder.plain.bits(5)) : 0;
  Neighbourhood around(tile, kRun, workspace);

  for (int band = 0; band < tile.bands; ++band) {
    for (int c = 0; c < tile.components && tile.area(band); ++c) {
      const int loudness = coder.read_loudness();
      if (!loudness) {
        tile.clear(band, c);
        continue;
      }
      PlaneContext<kRun, false> context(model, around, value_shift, band, c, tile.widths[band],
                                        tile.heights[band]);
      context.set_loudness(loudness);
      decode_exact_plane(context, coder, exact_samples<I>(around, c, 1, workspace), tile.row(band, c, 0),
                         tile.row_stride);
    }
  }
  coder.finish();
}

}  // namespace wvc::WVC_PATH
