#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "elastic/collision.hpp"

namespace marchenko::optical {

inline constexpr double kMillibarns = 10;  ///< In one fm^2.

enum class Quantity : int { kCrossSection, kAnalysingPower, kSpinRotation, kReaction, kTotal };

/// Turns S at one energy into what is measured at fixed angles.
class Detectors {
 public:
  Detectors(const Collision& collision, double t_lab, const Eigen::VectorXd& angles,
            Eigen::Index waves);

  /// `s` has one entry for each wave. So has `transmission`, or it is null and follows from S.
  [[nodiscard]] ElasticObservables observe(const std::complex<double>* s,
                                           const double* transmission) const;

  /// Writes a row G for each angle, such that its quantity changes by Re sum_w G_w dS_w.
  void differentiate(const std::complex<double>* s, const Quantity* quantities,
                     std::complex<double>* rows) const;

 private:
  using Complex = std::complex<double>;

  /// What S - 1 of one wave adds to A, over P_l, and to B, over sin(theta) P_l'.
  struct Share {
    int l;
    double multiplicity;
    Complex to_a, to_b;
  };
  struct Amplitudes {
    Eigen::VectorXcd a, b;
  };

  [[nodiscard]] Amplitudes amplitudes(const Complex* s) const;

  bool charged_;
  double area_;  // pi / k^2, in mb
  std::vector<Share> shares_;
  Eigen::VectorXd cosines_, sines_;
  Eigen::VectorXcd coulomb_;  // Infinite in the forward direction.
};

}  // namespace marchenko::optical
