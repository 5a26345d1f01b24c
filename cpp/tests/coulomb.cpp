#include "marchenko/coulomb.hpp"

#include <cmath>

#include "check.hpp"
#include "marchenko/direct.hpp"
#include "marchenko/kernel.hpp"

namespace {

marchenko::Potential no_potential(double r_max) {
  return marchenko::Potential::pointwise([](double) { return Eigen::MatrixXd::Zero(1, 1); }, r_max);
}

TEST_CASE("coulomb: without a charge the functions are Riccati's") {
  for (const double rho : {0.3, 4.0, 50.0}) {
    const auto waves = marchenko::coulomb_functions(1, 0, rho);
    CHECK_NEAR(waves.f, std::sin(rho) / rho - std::cos(rho), 1e-13);
    CHECK_NEAR(waves.g, std::cos(rho) / rho + std::sin(rho), 1e-13);
    CHECK_NEAR(marchenko::whittaker_function(1, 0, rho).w * std::exp(rho), 1 + 1 / rho, 1e-13);
  }
}

TEST_CASE("coulomb: the Wronskian and the recurrence in l hold") {
  for (const double eta : {-20.0, -0.4, 1.5, 30.0}) {
    for (const double rho : {0.01, 2.0, 30.0, 700.0}) {
      const auto own = marchenko::coulomb_functions(3, eta, rho);
      const auto next = marchenko::coulomb_functions(4, eta, rho);
      CHECK_NEAR(own.f_prime * own.g - own.f * own.g_prime, 1, 1e-12);
      CHECK_NEAR(own.f * next.g - next.f * own.g, 4 / std::hypot(4, eta), 1e-12);
    }
  }
  CHECK_REFUSED(marchenko::coulomb_functions(0, 1, 0), "positive rho");
}

TEST_CASE("coulomb: hydrogen's levels and a wave function of it") {
  const auto channels = marchenko::Channels::from_offsets({0}, {0}).with_coulomb({-2});
  const auto states = marchenko::bound_states(no_potential(20), channels);
  REQUIRE(states.size() == 3);
  CHECK_NEAR(states[2].kappa, 1.0 / 3, 1e-10);
  CHECK_NEAR(states[0].anc[0], 1, 1e-9);
  CHECK_NEAR(marchenko::whittaker_function(0, -2, 3).w, 24 * std::exp(-3.0), 1e-13);
}

TEST_CASE("coulomb: point charges alone scatter nothing, and a sphere does") {
  const auto neutral = marchenko::Channels::nonrelativistic({{3727.4, 3727.4}}, {0});
  const auto points = neutral.with_charges({{2, 2}});
  const Eigen::VectorXd q = Eigen::VectorXd::Constant(1, 1.0);
  CHECK_NEAR(points.coulomb(0), 0.55137, 1e-5);
  CHECK_NEAR(marchenko::scatter(no_potential(5), points, q)[0](0, 0), 1, 1e-10);
  const auto sphere = neutral.with_charges({{2, 2}}, {2.0});
  CHECK(marchenko::scatter(no_potential(1), sphere, q)[0](0, 0).imag() > 0.01);
  CHECK_REFUSED(neutral.with_coulomb({1, 2}), "each channel");
  CHECK_REFUSED(marchenko::bound_state_term(points, 1, q), "Coulomb");
}

TEST_CASE("coulomb: a relativistic Sommerfeld parameter is that of the beam's speed") {
  constexpr double kPion = 139.57;
  constexpr double kProton = 938.27;
  constexpr double kLab = 1000;  // MeV/c
  const auto channels = marchenko::Channels::relativistic({{kProton, kPion}}, {1})
                            .with_charges({{1, 1}})
                            .with_relativistic_sommerfeld();
  const double energy = std::hypot(kLab, kPion);
  const double total = std::sqrt(kPion * kPion + kProton * kProton + 2 * kProton * energy);
  const double q = kLab * kProton / total / marchenko::kHbarC;
  CHECK_NEAR(channels.coulomb_at(0, q) / (2 * q), marchenko::kFineStructure * energy / kLab, 1e-15);
  CHECK_NEAR(channels.coulomb_at(0, {0, 0.3}), channels.coulomb(0), 1e-15);
  // Point charges scatter nothing only if the inner and the outer waves have one strength.
  const Eigen::VectorXd momenta = Eigen::VectorXd::LinSpaced(11, 0.1, q);
  for (const auto& s : marchenko::scatter(no_potential(5), channels, momenta)) {
    CHECK_NEAR(s(0, 0), 1, 1e-10);
  }
  CHECK_REFUSED(marchenko::Channels::from_offsets({0}, {0}).with_relativistic_sommerfeld(),
                "relativistic channels");
}

}  // namespace
