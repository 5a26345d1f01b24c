#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "marchenko/execution.hpp"
#include "marchenko/kernel.hpp"

namespace marchenko {

/// The solution, for every r in a range, of the Marchenko equation
///
///     K(r, y) + F(r, y) + int_r^inf K(r, s) F(s, y) ds = 0,   y >= r.
///
/// It is immutable and cheap to copy, and may be used from several threads at once.
class MarchenkoSolution {
 public:
  /// The largest r at which the operator 1 + F on (r, inf) is not positive definite, or 0 if
  /// there is none from r_min outward. No potential has such a kernel: the data are
  /// inconsistent, as when a bound state is missing, and V diverges there.
  [[nodiscard]] double singular_radius() const;

  /// V(r) = -2 d/dr K(r, r) in fm^-2, (n, n) at each radius, from the differentiated equation.
  /// It is NaN inside the singular radius.
  ///
  /// @param radii  In fm, in any order, from r_min to r_max.
  /// @throws std::invalid_argument if a radius lies outside that range.
  [[nodiscard]] std::vector<Eigen::MatrixXd> potential(const Eigen::VectorXd& radii,
                                                       const Execution& execution = {}) const;

 private:
  struct State;
  explicit MarchenkoSolution(std::shared_ptr<const State> state);
  friend MarchenkoSolution solve_marchenko(const Kernel&, double, double, const Execution&);

  std::shared_ptr<const State> state_;
};

/// Solves the Marchenko equation for all r from r_min to r_max with one factorisation.
///
/// The discretisation follows the kernel's momenta, and adds about 1e-10 to the relative error
/// of V. Where cut terms are present and F is large, rounding adds about 1e-12 int_r^inf F(s, s)
/// ds. Time grows as the cube of (channels x largest momentum x cutoff).
///
/// @param r_min  In fm. It may be 0 only for s waves, since F grows as (xy)^-l.
/// @throws std::invalid_argument if the kernel or the range is malformed or past the limits.
/// @throws NumericalError if F overflows.
[[nodiscard]] MarchenkoSolution solve_marchenko(const Kernel& kernel, double r_min, double r_max,
                                                const Execution& execution = {});

}  // namespace marchenko
