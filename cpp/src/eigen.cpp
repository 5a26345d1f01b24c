#include "marchenko/eigen.hpp"

namespace marchenko::detail {

template <int Alignment, int UsesMalloc>
bool build_marchenko_with_the_same_march_and_sanitizer_flags() noexcept {
  return true;
}

template bool build_marchenko_with_the_same_march_and_sanitizer_flags<
    EIGEN_DEFAULT_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED>() noexcept;

}  // namespace marchenko::detail
