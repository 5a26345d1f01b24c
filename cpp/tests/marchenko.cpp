#include "marchenko/marchenko.hpp"

#include <cmath>
#include <stdexcept>

#include "check.hpp"
#include "marchenko/direct.hpp"
#include "separable/legendre.hpp"

namespace {

namespace mk = marchenko;
using check::Complex;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

mk::KernelTerm pole(Complex q, Complex weight, Complex slope = 0) {
  return {Eigen::VectorXcd::Constant(1, q), Eigen::MatrixXcd::Constant(1, 1, weight),
          Eigen::MatrixXcd::Constant(1, 1, slope)};
}

/// Solves for a decaying term on its own, on panels, and across a cutoff.
template <typename Exact>
void check_each_route(const std::vector<int>& l, const mk::KernelTerm& term, const Exact& exact) {
  const mk::KernelTerm nothing{term.momenta, 0 * term.weights};
  const VectorXd radii{{2.5, 0.3, 0.9, 6, 0.91}};
  for (const mk::Kernel& kernel : {mk::Kernel{l, 0, {}, {term}}, mk::Kernel{l, 30, {term}, {}},
                                   mk::Kernel{l, 2, {nothing}, {term}}}) {
    const auto potential = mk::solve_marchenko(kernel, 0.3, 6).potential(radii);
    for (Index k = 0; k < radii.size(); ++k) {
      const MatrixXd expected = exact(radii[k]);
      for (Index i = 0; i < expected.size(); ++i) {
        CHECK_NEAR(potential[k](i), expected(i), 1e-9);
      }
    }
  }
}

TEST_CASE("marchenko: a simple pole gives -2 / cosh^2 r") {
  check_each_route({0}, pole({0, 1}, 2),
                   [](double r) { return MatrixXd{{-2 / std::pow(std::cosh(r), 2)}}; });
}

TEST_CASE("marchenko: a double pole gives its Bargmann potential") {
  // F = (x + y) exp(-x - y), and V = -2 (log d)'' with d = 1 + (r + 1/2) e^-2r - e^-4r / 16.
  check_each_route({0}, pole({0, 1}, 0, {0, -1}), [](double r) {
    const double e = std::exp(-2 * r);
    const double d = 1 + (r + 0.5) * e - e * e / 16;
    const double slope = -2 * r * e + e * e / 4;
    const double curvature = (4 * r - 2) * e - e * e;
    return MatrixXd{{-2 * (curvature / d - slope * slope / (d * d))}};
  });
}

TEST_CASE("marchenko: a bound state in coupled s and p waves") {
  const auto channels = mk::Channels::from_offsets({0, 3}, {0, 1});
  const auto term = mk::bound_state_term(channels, 1, VectorXd{{1.5, -0.7}});
  // V = 2 (u u^T / d)' with d = 1 + int_r^inf u.u, where kappa is 1 and 2.
  check_each_route(channels.l(), term, [](double r) -> MatrixXd {
    const double s = 1.5 * std::exp(-r);
    const double p = -0.7 * std::exp(-2 * r);
    const VectorXd u{{s, p * (1 + 0.5 / r)}};
    const VectorXd slope{{-s, -2 * u[1] - 0.5 * p / (r * r)}};
    const double d = 1 + s * s / 2 + p * p * (1 + 1 / r) / 4;
    const MatrixXd half = (slope + 0.5 * u.squaredNorm() / d * u).lazyProduct(u.transpose()) / d;
    return 2 * (half + half.transpose());
  });
}

TEST_CASE("marchenko: quadrature of S across a threshold gives V back") {
  // With int V dr = 0, the part of S beyond the last node is of second order: about 1e-4 here.
  const auto exact = [](double r) -> MatrixXd {
    return MatrixXd{{-0.2, 0.1}, {0.1, 0.15}} * (1 - 4 * r * r) * std::exp(-2 * r * r);
  };
  const auto channels = mk::Channels::from_offsets({0, 1}, {0, 0});
  // q = 1 -+ t^2 removes the square root at the threshold.
  VectorXd q(108);
  VectorXd weights(108);
  Index count = 0;
  for (const auto& [span, order] : {std::pair(-1.0, 12), std::pair(11.0, 96)}) {
    const auto& rule = mk::separable::gauss_rule(order);
    const Eigen::ArrayXd t = (1 + rule.nodes) / 2;
    q.segment(count, order) = 1 + span * t.square();
    weights.segment(count, order) = std::abs(span) * t * rule.root_weights.square();
    count += order;
  }
  const auto s_matrix = mk::scatter(mk::Potential::pointwise(exact, 3.5), channels, q);
  mk::Kernel kernel{channels.l(), 6, {}, {}};
  for (Index k = 0; k < count; ++k) {
    kernel.cut.push_back(mk::continuum_term(channels, q[k], weights[k], s_matrix[k]));
  }
  const VectorXd radii{{0.4, 0.8, 1.3, 2}};
  const auto potential = mk::solve_marchenko(kernel, 0.4, 2).potential(radii);
  for (Index k = 0; k < radii.size(); ++k) {
    CHECK_NEAR((potential[k] - exact(radii[k])).norm(), 0, 1e-3);
  }
}

TEST_CASE("marchenko: the kernel's values, with the cutoff") {
  const mk::Kernel kernel{{0}, 2, {pole(3, {0, 1})}, {pole({0, 1}, 2)}};
  const auto values = mk::kernel_values(kernel, VectorXd{{0.5, 0.5}}, VectorXd{{1, 2.5}});
  CHECK_NEAR(values[0](0), 2 * std::exp(-1.5) - std::sin(4.5), 1e-14);
  CHECK_NEAR(values[1](0), 2 * std::exp(-3.0), 1e-14);
}

TEST_CASE("marchenko: the loss of positivity is located") {
  const auto term = pole({0, 1}, -2 * std::exp(3.0));
  for (const mk::Kernel& kernel :
       {mk::Kernel{{0}, 0, {}, {term}}, mk::Kernel{{0}, 25, {term}, {}}}) {
    const auto solution = mk::solve_marchenko(kernel, 0, 4);
    const auto potential = solution.potential(VectorXd{{1, 2}});
    CHECK_NEAR(solution.singular_radius(), 1.5, 1e-9);
    CHECK_MESSAGE(std::isnan(potential[0](0)), "V should be NaN inside the singular radius");
    CHECK_NEAR(potential[1](0), 2 / std::pow(std::sinh(0.5), 2), 1e-9);
  }
}

TEST_CASE("marchenko: bad input is refused, and work can be abandoned") {
  const auto solve = [](const mk::Kernel& kernel) { return mk::solve_marchenko(kernel, 0, 3); };
  const mk::Kernel good{{0}, 3, {pole(2, 0.1)}, {}};
  CHECK_REFUSED(solve({}), "0 channels");
  CHECK_REFUSED(solve({{0, 0}, 3, good.cut, {}}), "shape");
  CHECK_REFUSED(solve({{1}, 3, good.cut, {}}), "l > 0");
  CHECK_REFUSED(solve({{0}, 3, {}, good.cut}), "Im q > 0");
  CHECK_REFUSED(solve({{0}, 3, {pole(2, NAN)}, {}}), "NaN");
  CHECK_REFUSED(solve({{0}, 1e9, good.cut, {}}), "limit");
  CHECK_REFUSED(solve(good).potential(VectorXd{{4.0}}), "solved from");
  const mk::Execution stop{1, [] { throw std::domain_error("stop"); }};
  CHECK_THROWS_WITH_AS(mk::solve_marchenko(good, 0, 3, stop), "stop", std::domain_error);
}

}  // namespace
