#pragma once

#include <Eigen/Core>
#include <complex>

namespace marchenko::separable {

/// The outgoing waves of one momentum at one radius x.
struct Wave {
  std::complex<double> q;
  Eigen::Matrix2Xcd ladder;  ///< Column k holds h_k(qx) and its derivative in q, for k up to l.
};

Wave make_wave(int l, std::complex<double> q, double x);

/// int_x^inf h_l(q1 r) h_l(q2 r) dr, differentiated i times in q1 and j times in q2 at (i, j).
Eigen::Matrix2cd overlaps(const Wave& first, const Wave& second, double x);

}  // namespace marchenko::separable
