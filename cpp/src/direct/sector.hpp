#pragma once

#include <Eigen/Core>
#include <functional>

#include "direct/mesh.hpp"
#include "products.hpp"

namespace marchenko::detail {

/// The radial equation on one interval, at any energy. One Taylor series about the middle gives
/// the way of every solution across both halves, so sectors do not wait for one another.
class Sector {
 public:
  /// `pace` must outlive the sector.
  Sector(const Panel& panel, double start, double end, const Pace& pace);

  /// Fills the share of `count` of the 2n basic solutions in the 2n x 4n matrix `halves`. Its two
  /// blocks carry (u, length u') from the start to the middle, and from there to the end. At a
  /// singular origin they take (0, 1) to the regular solutions.
  void solve(const Eigen::VectorXd& q_squared, Eigen::Index first, Eigen::Index count,
             MatrixView halves, const std::function<void()>& checkpoint) const;

  /// About the error of u' / u across the sector.
  [[nodiscard]] double error() const { return negligible_ / scale_; }

 private:
  class Series;

  const Pace& pace_;
  Eigen::Index n_;
  bool at_origin_;
  double centre_, scale_;              // r = centre + scale t
  Eigen::VectorXd level_;              // The constant diagonal of scale^2 V,
  Eigen::MatrixXd falling_;            // and the rest in falling powers of t, each a column.
  Eigen::VectorXd norms_;              // Of those.
  Eigen::VectorXd barrier_, coulomb_;  // As simd::DiagonalPart takes them.
  double negligible_;                  // An error in scale^2 V.
};

}  // namespace marchenko::detail
