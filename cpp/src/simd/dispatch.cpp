#include <cstdlib>
#include <string_view>

#include "simd/kernels.hpp"

namespace marchenko::simd {
namespace {

Kernels choose() {
#ifdef MARCHENKO_X86_KERNELS
  // NOLINTNEXTLINE(concurrency-mt-unsafe): read once, and the library never sets a variable.
  const char* setting = std::getenv("MARCHENKO_SIMD");
  const std::string_view cap = setting == nullptr ? "" : setting;
  if (cap != "baseline" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return cap != "avx2" && __builtin_cpu_supports("avx512f") ? avx512_kernels() : avx2_kernels();
  }
#endif
  return baseline_kernels();
}

}  // namespace

const Kernels& kernels() {
  static const Kernels chosen = choose();
  return chosen;
}

}  // namespace marchenko::simd
