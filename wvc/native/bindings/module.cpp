#include "bindings.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernels read and write little-endian words directly"
#endif

namespace wvc {
void bind_wavelet(nb::module_& module);
void bind_holes(nb::module_& module);
void bind_chunks(nb::module_& module);
void bind_bounded(nb::module_& module);
void bind_predictive(nb::module_& module);
void bind_filtered(nb::module_& module);
}  // namespace wvc

NB_MODULE(_kernels, module) {
  using namespace wvc;
  nb::set_leak_warnings(false);  // models and idle workspaces live as long as the interpreter
  nb::exception<DamagedTile>(module, "DamagedTile");
  module.def("has_avx2", has_avx2);
  bind_wavelet(module);
  bind_holes(module);
  bind_chunks(module);
  bind_bounded(module);
  bind_predictive(module);
  bind_filtered(module);
}
