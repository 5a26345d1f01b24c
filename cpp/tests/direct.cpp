#include "marchenko/direct.hpp"

#include <cmath>
#include <stdexcept>

#include "check.hpp"
#include "direct/counting.hpp"

namespace {

namespace mk = marchenko;
using check::Complex;
using check::kI;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

mk::Channels one_channel(int l) { return mk::Channels::from_offsets({0}, {l}); }

mk::Potential square_well(const MatrixXd& depth, double range) {
  return mk::Potential::pointwise([depth](double) { return depth; }, range);
}

/// V = -strength / cosh^2 r
mk::Potential poschl_teller(double strength) {
  return mk::Potential::pointwise(
      [strength](double r) {
        return MatrixXd::Constant(1, 1, -strength / std::pow(std::cosh(r), 2));
      },
      18);
}

TEST_CASE("direct: the absolute phase of a square well counts its nodes") {
  const double depth = 30;
  const double range = 2;
  const VectorXd q = VectorXd::LinSpaced(11, 0.1, 9);
  const VectorXd phases = mk::detail::wave_phases(
      square_well(MatrixXd::Constant(1, 1, -depth), range), one_channel(0), q, {});
  for (Index k = 0; k < q.size(); ++k) {
    // tan(q range + delta) = (q / K) tan(K range), and both angles pass each node together.
    const double inside = std::sqrt(q[k] * q[k] + depth);
    const double turn = inside * range;
    const double expected =
        turn - std::atan(std::tan(turn)) + std::atan(q[k] / inside * std::tan(turn));
    CHECK(std::abs(phases[k] - expected) < 1e-8);
  }
}

TEST_CASE("direct: coupled square well, open and closed") {
  const Eigen::Matrix2d depth{{-3, 1.2}, {1.2, 0.5}};
  const double range = 1.5;
  const VectorXd q{{0.4, 1.3, 2.5, 11}};
  const auto s_matrix =
      mk::scatter(square_well(depth, range), mk::Channels::from_offsets({0, 2}, {0, 0}), q);
  for (Index k = 0; k < q.size(); ++k) {
    const Eigen::Vector2d squares(q[k] * q[k], q[k] * q[k] - 2);
    // Inside, u = R u' with R = tan(K range) / K, and a rotation makes K diagonal.
    const Eigen::Matrix2d inside = Eigen::Matrix2d(squares.asDiagonal()) - depth;
    const double angle = std::atan2(2 * inside(0, 1), inside(0, 0) - inside(1, 1)) / 2;
    Eigen::Matrix2cd r_matrix = Eigen::Matrix2cd::Zero();
    for (const Eigen::Vector2d& axis : {Eigen::Vector2d(std::cos(angle), std::sin(angle)),
                                        Eigen::Vector2d(-std::sin(angle), std::cos(angle))}) {
      const Complex wavenumber = std::sqrt(Complex(axis.dot(inside * axis)));
      r_matrix += std::tan(wavenumber * range) / wavenumber * axis * axis.transpose();
    }
    // S = e^(-iQ range) (2 (1 - i Q^1/2 R Q^1/2)^-1 - 1) e^(-iQ range)
    const Eigen::Array2cd momenta = squares.array().cast<Complex>().sqrt();
    const auto roots = momenta.sqrt().matrix().eval();
    const Eigen::Matrix2cd m =
        Eigen::Matrix2cd::Identity() - kI * r_matrix.cwiseProduct(roots * roots.transpose());
    const Complex determinant = m(0, 0) * m(1, 1) - m(0, 1) * m(1, 0);
    const Eigen::Array2cd phases = (-kI * range * momenta).exp();
    CHECK_NEAR(s_matrix[k](0, 0), phases[0] * phases[0] * (2.0 * m(1, 1) / determinant - 1.0),
               1e-9);
    CHECK_NEAR(s_matrix[k](0, 1), phases[0] * phases[1] * -2.0 * m(0, 1) / determinant, 1e-9);
    CHECK_NEAR(s_matrix[k](1, 0), s_matrix[k](0, 1), 1e-12);
  }
}

TEST_CASE("direct: square well for l = 1") {
  const VectorXd q{{1e-3, 0.7, 6}};
  const auto s_matrix = mk::scatter(square_well(MatrixXd{{-4}}, 1), one_channel(1), q);
  for (Index k = 0; k < q.size(); ++k) {
    // The ladder operator d/dr + 1/r turns each l = 1 wave into its momentum times an s wave.
    const double inside = std::sqrt(q[k] * q[k] + 4);
    const double ratio = inside * std::sin(inside) / (std::sin(inside) / inside - std::cos(inside));
    const Complex jost = std::exp(kI * q[k]) * (q[k] - ratio * (1 / q[k] - kI));
    CHECK_NEAR(s_matrix[k](0, 0), std::conj(jost) / jost, 1e-9);
  }
}

TEST_CASE("direct: S and wave function of -2 / cosh^2 r") {
  const VectorXd q{{0.3, 2}};
  const VectorXd radii{{0, 0.5, 3, 25}};
  const auto s_matrix = mk::scatter(poschl_teller(2), one_channel(0), q);
  const auto psi = mk::wave_functions(poschl_teller(2), one_channel(0), q, radii);
  for (Index k = 0; k < q.size(); ++k) {
    CHECK_NEAR(s_matrix[k](0, 0), (q[k] + kI) / (q[k] - kI), 1e-9);
    for (Index i = 0; i < radii.size(); ++i) {
      const double phase = q[k] * radii[i];
      const double wave = q[k] * std::sin(phase) + std::tanh(radii[i]) * std::cos(phase);
      CHECK_NEAR(psi[k][i](0, 0), wave / (q[k] - kI), 1e-8);
    }
  }
}

TEST_CASE("direct: both bound states of -20 / cosh^2 r") {
  // They are the Legendre functions P_4^m(tanh r) for kappa = m = 3 and 1.
  const auto states = mk::bound_states(poschl_teller(20), one_channel(0));
  REQUIRE(states.size() == 2);
  CHECK_NEAR(states.at(0).kappa, 3, 1e-9);
  CHECK_NEAR(states.at(1).kappa, 1, 1e-9);
  CHECK_NEAR(states.at(0).anc[0], std::sqrt(840.0), 1e-7);
  CHECK_NEAR(states.at(1).anc[0], std::sqrt(40.0), 1e-7);
  const auto u = mk::bound_wave_functions(poschl_teller(20), one_channel(0), VectorXd{{0.8}});
  CHECK_NEAR(u.at(0)(0, 0), std::sqrt(840.0) / 8 * std::tanh(0.8) / std::pow(std::cosh(0.8), 3),
             1e-7);
}

TEST_CASE("direct: five channels give a unitary S on any number of threads") {
  const auto channels = mk::Channels::from_offsets({0, 0, 1, 2, 3}, {0, 2, 1, 3, 20});
  const auto potential = mk::Potential::pointwise(
      [](double r) -> MatrixXd {
        return MatrixXd::Identity(5, 5) * 9 * std::exp(-6 * r * r) -
               MatrixXd::Constant(5, 5, std::exp(-2 * r * r));
      },
      4);
  const VectorXd q = VectorXd::LinSpaced(19, 2, 9);
  const auto serial = mk::scatter(potential, channels, q, {1e-10, {1, {}}});
  CHECK(serial == mk::scatter(potential, channels, q, {1e-10, {3, {}}}));
  for (const auto& s_matrix : serial) {
    CHECK_NEAR(s_matrix.col(0).squaredNorm(), 1, 1e-9);
    CHECK_NEAR(s_matrix.col(0).dot(s_matrix.col(3)), 0, 1e-9);
  }
}

TEST_CASE("direct: ten channels that a rotation uncouples into -2 / cosh^2 r and free ones") {
  const VectorXd axis = VectorXd::LinSpaced(10, 1, 2).normalized();
  const MatrixXd projector = axis * axis.transpose();
  const auto potential = mk::Potential::pointwise(
      [&](double r) -> MatrixXd { return -2 / std::pow(std::cosh(r), 2) * projector; }, 13);
  const auto channels = mk::Channels::from_offsets(std::vector(10, 0.0), std::vector(10, 0));
  const VectorXd q = VectorXd::LinSpaced(7, 1, 1.01);
  const auto serial = mk::scatter(potential, channels, q, {1e-10, {1, {}}});
  for (Eigen::Index k = 0; k < q.size(); ++k) {
    const std::complex<double> own = std::polar(1.0, 2 * std::atan(1 / q[k]));
    CHECK_NEAR(serial[k](2, 7), (own - 1.0) * projector(2, 7), 1e-9);
    CHECK_NEAR(serial[k](9, 9), 1.0 + (own - 1.0) * projector(9, 9), 1e-9);
  }
}

TEST_CASE("direct: bad input is refused") {
  const auto channels = mk::Channels::from_offsets({0, 1}, {0, 0});
  const auto solve = [&](const MatrixXd& depth, double range, double q) {
    return mk::scatter(square_well(depth, range), channels, VectorXd{{q}});
  };
  CHECK_REFUSED(solve(MatrixXd{{1, 2}, {3, 4}}, 1, 1), "symmetric");
  CHECK_REFUSED(solve(MatrixXd::Constant(2, 2, NAN), 1, 1), "finite");
  CHECK_REFUSED(solve(MatrixXd::Ones(3, 3), 1, 1), "2 channel");
  CHECK_REFUSED(solve(MatrixXd::Ones(2, 2), -1, 1), "r_max");
  CHECK_REFUSED(solve(MatrixXd::Ones(2, 2), 1, NAN), "finite");
  const auto fail = [](double) -> MatrixXd { throw std::domain_error("mine"); };
  CHECK_THROWS_WITH_AS(mk::scatter(mk::Potential::pointwise(fail, 1), channels, VectorXd{{1.0}}),
                       "mine", std::domain_error);
}

}  // namespace
