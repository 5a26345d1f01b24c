#pragma once

#include <Eigen/Core>

static_assert(EIGEN_VERSION_AT_LEAST(3, 4, 0), "marchenko needs Eigen 3.4 or later");

namespace marchenko::detail {

/// Flags such as -march=native and -fsanitize=address change how Eigen allocates, and a matrix
/// made on one side of this library and freed on the other would then corrupt the heap.
/// The library defines this function for its own settings alone, so a mismatch fails to link.
template <int Alignment, int UsesMalloc>
bool build_marchenko_with_the_same_march_and_sanitizer_flags() noexcept;

inline const bool kEigenAllocatesAlike =
    build_marchenko_with_the_same_march_and_sanitizer_flags<EIGEN_DEFAULT_ALIGN_BYTES,
                                                            EIGEN_MALLOC_ALREADY_ALIGNED>();

}  // namespace marchenko::detail
