#pragma once

#include <Eigen/Core>

#include "simd/kernels.hpp"

/// Matrix products by the kernel that is chosen at run time.
namespace marchenko::detail {

using MatrixView = Eigen::Ref<Eigen::MatrixXd>;
using ConstMatrixView = Eigen::Ref<const Eigen::MatrixXd>;

/// c += alpha a b
inline void add_product(MatrixView c, double alpha, const ConstMatrixView& a,
                        const ConstMatrixView& b) {
  simd::kernels().multiply_add({c.rows(), c.cols(), a.cols(), alpha, a.data(), a.outerStride(),
                                b.data(), 1, b.outerStride(), c.data(), c.outerStride()});
}

/// c += alpha a b^T
inline void add_outer_product(MatrixView c, double alpha, const ConstMatrixView& a,
                              const ConstMatrixView& b) {
  simd::kernels().multiply_add({c.rows(), c.cols(), a.cols(), alpha, a.data(), a.outerStride(),
                                b.data(), b.outerStride(), 1, c.data(), c.outerStride()});
}

inline Eigen::MatrixXd product(const ConstMatrixView& a, const ConstMatrixView& b) {
  Eigen::MatrixXd c = Eigen::MatrixXd::Zero(a.rows(), b.cols());
  add_product(c, 1, a, b);
  return c;
}

}  // namespace marchenko::detail
