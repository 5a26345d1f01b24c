#include <chrono>

#include "bindings.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "marchenko/version.hpp"
#include "simd/kernels.hpp"

namespace marchenko::bindings {

Execution interruptible(int threads) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can mean waiting for another thread, so do it rarely.
  static constexpr std::chrono::milliseconds kInterval{50};
  return {threads, [last = Clock::now()]() mutable {
            if (Clock::now() - last < kInterval) {
              return;
            }
            const py::gil_scoped_acquire gil;
            if (PyErr_CheckSignals() != 0) {
              throw py::error_already_set();
            }
            last = Clock::now();
          }};
}

}  // namespace marchenko::bindings

PYBIND11_MODULE(_core, module) {
  namespace mk = marchenko;
  pybind11::register_exception<mk::NumericalError>(module, "NumericalError", PyExc_RuntimeError);
  module.attr("VERSION") = mk::kVersion;
  module.attr("SIMD") = mk::simd::kernels().name;
  module.attr("MAX_SAMPLES") = mk::limits::kSamples;
  module.attr("MAX_ARRAY_ELEMENTS") = mk::limits::kArrayElements;
  mk::bindings::bind_channels(module);
  mk::bindings::bind_direct(module);
  mk::bindings::bind_marchenko(module);
  mk::bindings::bind_poles(module);
}
