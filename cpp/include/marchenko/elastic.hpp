#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <vector>

#include "marchenko/eigen.hpp"
#include "marchenko/execution.hpp"

/// Elastic scattering by a complex potential, in all partial waves.
///
/// The units are those of nuclear reactions: MeV, fm, mb, and degrees in the centre of mass. An
/// energy is the beam's kinetic energy in the laboratory. Bad input throws std::invalid_argument,
/// and a potential that cannot be resolved throws NumericalError.
namespace marchenko {

struct Collision {
  double beam_mass = 0, target_mass = 0;
  double charge_product = 0;  ///< Z1 Z2
  double charge_radius = 0;   ///< Of a uniform sphere; 0 for point charges.
  bool spin_half = false;     ///< One of the two has spin 1/2. Otherwise neither has spin.
  bool identical = false;     ///< Two bosons of spin 0, which have only even waves.
  /// The momentum is relativistic, and the reduced mass becomes E1 E2 / (E1 + E2).
  bool relativistic = false;
};

/// A wave feels central + 2 l.s spin_orbit + (-1)^l parity + (t_lab - t_ref) slope, and the Coulomb
/// force. 2 l.s is l or -(l + 1). Absorption is Im U < 0.
struct OpticalPotential {
  /// Maps radii to as many values. It is called on the calling thread only, and never at r = 0.
  using Term = std::function<Eigen::VectorXcd(const Eigen::VectorXd& radii)>;

  Term central, spin_orbit, parity, slope;  ///< An empty one is zero.
  double t_ref = 0;
  double r_max = 20;           ///< All terms are zero beyond it.
  std::vector<double> breaks;  ///< Radii of known steps and kinks. Others are found by bisection.
};

struct ElasticOptions {
  double tolerance = 1e-8;  ///< Goal for the absolute error of each S, from 1e-12 to 1e-2.
  Execution execution;      ///< The threads share out the energies.
};

/// The waves at one energy, by rising l and then rising j. Those beyond have S = 1.
struct PartialWaves {
  double t_lab = 0;
  Eigen::VectorXi l;
  Eigen::VectorXd j;
  Eigen::VectorXcd s;            ///< Relative to Coulomb waves.
  Eigen::VectorXd transmission;  ///< 1 - |S|^2, with its digits even far under a barrier.
  /// From partial_waves: the most that S moved when the steps were last halved. It is above the
  /// tolerance only if halving no longer helped, as on a very narrow resonance.
  double error = 0;
  /// From ElasticSolver::differentiate: the derivative of s[w] in term t at radius i is
  /// factors(w, t) * derivative(i, w). It is exact for the grid, and S is analytic in each value.
  Eigen::MatrixXcd derivative;
  Eigen::MatrixXd factors;
};

/// S of every wave that the potential reaches, for each energy.
[[nodiscard]] std::vector<PartialWaves> partial_waves(const OpticalPotential& potential,
                                                      const Collision& collision,
                                                      const Eigen::VectorXd& t_lab,
                                                      const ElasticOptions& options = {});

/// For the amplitude A + B sigma.n, where n lies along k_in x k_out.
struct ElasticObservables {
  Eigen::VectorXd cross_section;        ///< |A|^2 + |B|^2, in mb/sr.
  Eigen::VectorXd ratio_to_rutherford;  ///< To Mott's, if identical. Infinite without charges.
  Eigen::VectorXd analysing_power;      ///< 2 Re(A B*) / cross_section
  Eigen::VectorXd spin_rotation;        ///< 2 Im(A B*) / cross_section
  double reaction = 0;
  double total = 0;  ///< Infinite with charges.
};

/// Reads only t_lab and s of `waves`, and the transmission unless that is empty.
[[nodiscard]] ElasticObservables observables(const Collision& collision, const PartialWaves& waves,
                                             const Eigen::VectorXd& angles);

/// Solves for many potentials on one radial grid, as a fit does.
///
/// The grid and the number of waves are those that `typical` needs for the tolerance, and they do
/// not change. So give a potential that is as deep, as sharp and as wide as any to come, and check
/// the last one with partial_waves. Several threads may use one solver.
class ElasticSolver {
 public:
  ElasticSolver(const OpticalPotential& typical, const Collision& collision,
                const Eigen::VectorXd& t_lab, const ElasticOptions& options = {});

  [[nodiscard]] const Eigen::VectorXd& radii() const;
  /// The sum of weights[i] f(radii[i]) is the integral of an f that vanishes at the origin.
  [[nodiscard]] const Eigen::VectorXd& weights() const;

  /// `terms` has a row for each radius, and the columns central, spin_orbit, parity and slope.
  [[nodiscard]] std::vector<PartialWaves> solve(const Eigen::MatrixXcd& terms,
                                                const Execution& execution = {}) const;
  /// The same with the derivatives.
  [[nodiscard]] std::vector<PartialWaves> differentiate(const Eigen::MatrixXcd& terms,
                                                        const Execution& execution = {}) const;

 private:
  struct Prepared;
  std::shared_ptr<const Prepared> prepared_;
};

}  // namespace marchenko
