#include "poles/jost.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "coulomb/equation.hpp"
#include "direct/decompositions.hpp"
#include "poles/panels.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

/// The wave of a point charge that starts as r^(l+1), at r.
Partner regular_wave(const Channels& channels, int channel, Complex momentum, double r) {
  const int l = channels.l()[channel];
  const Complex z = momentum * r;
  const ScaledWave j = regular_solution(l, z * z, channels.coulomb_at(channel, momentum) * r);
  return {channel, false, j.value, j.slope / r, j.log_scale + (l + 1) * std::log(r)};
}

}  // namespace

/// In one basis of solutions, with each row to be multiplied by the exponential of its scale.
struct JostSolver::Jost {
  MatrixXcd wronskians;
  VectorXcd log_scales;
  double log_growth = 0;
  Eigen::RowVectorXcd regular;  // The first channel's Wronskians with its regular wave, if asked.
  Complex regular_log_scale;
};

JostSolver::JostSolver(const std::vector<Panel>& panels, const Channels& channels, double inner)
    : panels_(panels), channels_(channels), inner_(std::max(inner, cloud_radius(channels))) {}

Complex JostSolver::log_determinant(const VectorXcd& momenta, const std::vector<bool>& radiates) {
  const Jost jost = solve(momenta, radiates, false);
  return detail::log_determinant(jost.wronskians) + jost.log_scales.sum() + jost.log_growth;
}

Complex JostSolver::log_amplitude(const VectorXcd& momenta, const std::vector<bool>& radiates) {
  const Jost jost = solve(momenta, radiates, true);
  return std::log(jost.regular.lazyProduct(inverse(jost.wronskians).col(0)).value()) +
         jost.regular_log_scale - jost.log_scales[0];
}

JostSolver::Jost JostSolver::solve(const VectorXcd& momenta, const std::vector<bool>& radiates,
                                   bool regular) {
  const double radius = panels_.back().right;
  const int octave = std::ilogb(momenta.cwiseAbs().maxCoeff() + 1 / radius) + 1;
  if (meshes_.count(octave) == 0) {
    meshes_[octave] =
        integrator_mesh(panels_, channels_, std::ldexp(1.0, octave), Direction::kOutward);
  }
  const Mesh& mesh = meshes_[octave];
  const int n = channels_.size();
  Integrator integrator(mesh, channels_, momenta,
                        regular ? Digits::kOfEachElement : Digits::kOfTheLargest);
  auto step = mesh.steps.begin();
  // From the origin on, that integral keeps its digits however weak V is.
  const bool from_origin = step->start == 0 && channels_.point_charge_radius(0) == 0;
  if (regular && from_origin) {
    integrator.add_regular_partner(0, *step);
  }
  do {
    integrator.advance(*step++);
  } while (step != mesh.steps.end() && step->start + step->end < 2 * inner_);

  const double r = std::prev(step)->end;
  if (regular && !from_origin) {
    integrator.add_partner(regular_wave(channels_, 0, momenta[0], r));
  }
  for (int a = 0; a < n; ++a) {
    if (radiates[a]) {
      // Their Wronskian ties the size of h to that of the regular wave at the origin.
      Partner h = integrator.outgoing_wave(a, r);
      const Partner j = regular_wave(channels_, a, momenta[a], r);
      h.log_scale = -std::log(j.slope - h.slope * j.value) - j.log_scale;
      integrator.add_partner(h);
    }
  }
  for (; step != mesh.steps.end(); ++step) {
    integrator.advance(*step);
  }

  Jost jost{MatrixXcd(n, n), VectorXcd(n), integrator.log_growth(), {}, 0};
  const MatrixXcd carried = integrator.carried();
  Index next = 0;
  if (regular) {
    jost.regular = carried.row(0);
    jost.regular_log_scale = integrator.partners()[next++].log_scale;
  }
  for (int a = 0; a < n; ++a) {
    if (radiates[a]) {
      jost.wronskians.row(a) = carried.row(next);
      jost.log_scales[a] = integrator.partners()[next++].log_scale;
    } else {
      jost.wronskians.row(a) = integrator.wronskian(integrator.outgoing_wave(a, radius));
      jost.log_scales[a] = Complex(0, radius) * momenta[a];
    }
  }
  return jost;
}

}  // namespace marchenko::detail
