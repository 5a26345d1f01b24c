#include "marchenko/inversion.hpp"

#include <cmath>

#include "check.hpp"

namespace {

TEST_CASE("inversion: dense samples give the potential, and others are refused") {
  const auto channels = marchenko::Channels::from_offsets({0}, {0});
  const auto well = marchenko::Potential::pointwise(
      [](double r) { return Eigen::MatrixXd::Constant(1, 1, -4 * std::exp(-r * r)); }, 4);
  const Eigen::VectorXd q = Eigen::VectorXd::LinSpaced(80, 0.1, 8);
  auto s = marchenko::scatter(well, channels, q);
  const auto states = marchenko::bound_states(well, channels);
  const auto result = marchenko::invert(channels, q, s, 3.5, states);
  CHECK(std::abs(result.potential.values(Eigen::VectorXd::Ones(1))(0, 0) + 4 / std::exp(1)) < 1e-3);

  CHECK_REFUSED(marchenko::invert(channels, q, s, 3.5), "imply 1 bound state");
  CHECK_REFUSED(marchenko::invert(channels, q, s, 40), "apart");
  CHECK_REFUSED(marchenko::invert(channels.with_coulomb({1}), q, s, 3.5), "neutral");
  s.resize(30);
  CHECK_REFUSED(marchenko::invert(channels, q.head(30), s, 3.5, states), "high-energy form");
  s[3] *= 0.9;
  CHECK_REFUSED(marchenko::invert(channels, q.head(30), s, 3.5, states), "unitary");
}

}  // namespace
