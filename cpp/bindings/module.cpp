#include "bindings.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "marchenko/version.hpp"
#include "simd/kernels.hpp"

PYBIND11_MODULE(_core, module) {
  namespace mk = marchenko;
  pybind11::register_exception<mk::NumericalError>(module, "NumericalError", PyExc_RuntimeError);
  module.attr("VERSION") = mk::kVersion;
  module.attr("SIMD") = mk::simd::kernels().name;
  module.attr("MAX_SAMPLES") = mk::limits::kSamples;
  module.attr("MAX_ARRAY_ELEMENTS") = mk::limits::kArrayElements;
  pybind11::module_::import("atexit").attr("register")(
      pybind11::cpp_function(&mk::bindings::finish_work));
  mk::bindings::bind_channels(module);
  mk::bindings::bind_continuation(module);
  mk::bindings::bind_direct(module);
  mk::bindings::bind_elastic(module);
  mk::bindings::bind_marchenko(module);
  mk::bindings::bind_poles(module);
}
