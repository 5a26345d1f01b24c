#include "marchenko/poles.hpp"

#include <cmath>

#include "check.hpp"

namespace {

marchenko::Potential unit_well(double depth) {
  return marchenko::Potential::pointwise(
      [depth](double) { return Eigen::MatrixXd::Constant(1, 1, -depth); }, 1);
}

TEST_CASE("poles: those of a square well are the zeros of its Jost function") {
  marchenko::PoleOptions options;
  options.depth = 2;
  const auto found =
      marchenko::poles(unit_well(10), marchenko::Channels::from_offsets({0}, {0}), 5, options);
  REQUIRE(found.poles.size() == 2);
  CHECK(found.poles[0].kind == marchenko::PoleKind::kBound);
  CHECK(found.poles[1].kind == marchenko::PoleKind::kResonance);
  for (const marchenko::Pole& pole : found.poles) {
    const check::Complex q = pole.momenta[0];
    const check::Complex inside = std::sqrt(q * q + 10.0);
    CHECK_NEAR(inside / std::tan(inside), check::kI * q, 1e-10);
  }
  CHECK_REFUSED(marchenko::poles(unit_well(1), marchenko::Channels::from_offsets({0}, {0}), -1),
                "q_max");
}

TEST_CASE("poles: a width far below rounding keeps its digits") {
  marchenko::PoleOptions options;
  options.depth = 0.1;
  const auto found =
      marchenko::poles(unit_well(4300), marchenko::Channels::from_offsets({0}, {60}), 35, options);
  REQUIRE(found.poles.size() == 2);
  // From the Bessel functions of the closed form, with 100 digits.
  CHECK(std::abs(found.poles[1].width / 6.4168072e-20 - 1) < 1e-7);
  CHECK(found.poles[1].width_error < 1e-6 * found.poles[1].width);
}

TEST_CASE("poles: the effective range of a square well") {
  const auto low =
      marchenko::effective_range(unit_well(4), marchenko::Channels::from_offsets({0}, {0}));
  const double a = 1 - std::tan(2.0) / 2;
  CHECK_NEAR(low.a, a, 1e-10);
  CHECK_NEAR(low.r, 1 - 1 / (4 * a) - 1 / (3 * a * a), 1e-8);
}

}  // namespace
