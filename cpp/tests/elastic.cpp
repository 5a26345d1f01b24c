#include "marchenko/elastic.hpp"

#include <cmath>

#include "check.hpp"
#include "direct/scattering.hpp"
#include "marchenko/channels.hpp"

namespace {

constexpr check::Complex kOpticalDepth(-40, -6);

marchenko::OpticalPotential optical_square_well() {
  marchenko::OpticalPotential well;
  well.central = [](const Eigen::VectorXd& r) -> Eigen::VectorXcd {
    return Eigen::VectorXcd::Constant(r.size(), kOpticalDepth);
  };
  well.r_max = 3;
  return well;
}

TEST_CASE("elastic: a complex square well has its closed form") {
  const marchenko::Collision pair{1000, 3000};
  const Eigen::VectorXd t_lab = Eigen::VectorXd::Constant(1, 20);
  const auto waves = marchenko::partial_waves(optical_square_well(), pair, t_lab).at(0);
  const double k = std::sqrt(1500 * 15.0) / marchenko::kHbarC;
  const check::Complex inside = std::sqrt(1500.0 * (15.0 - kOpticalDepth)) / marchenko::kHbarC;
  const check::Complex y = inside / std::tan(3.0 * inside);
  const check::Complex ik = check::kI * k;
  CHECK_NEAR(waves.s[0], std::exp(-6.0 * ik) * (y + ik) / (y - ik), 1e-10);
  CHECK_NEAR(waves.transmission[1], 1 - std::norm(waves.s[1]), 1e-12);

  check::Complex forward = 0;
  for (int l = 0; l < waves.s.size(); ++l) {
    forward += (2 * l + 1.0) * (waves.s[l] - 1.0) / (2.0 * ik);
  }
  const auto seen = marchenko::observables(pair, waves, Eigen::VectorXd::Zero(1));
  CHECK_NEAR(seen.cross_section[0], 10 * std::norm(forward), 1e-10);
  CHECK_NEAR(seen.total, 40 * std::acos(-1.0) * forward.imag() / k, 1e-10);
  CHECK_REFUSED(marchenko::observables(pair, waves, 10 * t_lab), "from 0 to 180");
  CHECK_REFUSED(marchenko::partial_waves(optical_square_well(), {}, t_lab), "masses");
}

TEST_CASE("elastic: two channels that share a complex well act as one") {
  const auto filled = [](double value) {
    return marchenko::Potential::pointwise(
        [value](double) { return Eigen::MatrixXd::Constant(2, 2, value); }, 1);
  };
  Eigen::Matrix2cd s;
  marchenko::detail::write_absorptive_s_matrices(filled(-2), filled(-0.5),
                                                 marchenko::Channels::from_offsets({0, 0}, {0, 0}),
                                                 Eigen::VectorXd::Ones(1), {1e-6, {}}, s.data());
  const check::Complex inside = std::sqrt(check::Complex(5, 1));
  const check::Complex y = inside / std::tan(inside);
  CHECK_NEAR(s(0, 0) + s(0, 1), std::exp(-2.0 * check::kI) * (y + check::kI) / (y - check::kI),
             1e-10);
  CHECK_NEAR(s(0, 0) - s(0, 1), 1, 1e-10);
}

TEST_CASE("elastic: the derivative in each term agrees with differences") {
  const marchenko::Collision pair{938, 37000, 20, 3.5, true, false, true};
  const marchenko::ElasticSolver solver(optical_square_well(), pair,
                                        Eigen::VectorXd::Constant(1, 30));
  Eigen::MatrixXcd terms = Eigen::MatrixXcd::Constant(solver.radii().size(), 4, 0.1);
  terms.col(0).setConstant(kOpticalDepth);
  const auto waves = solver.differentiate(terms).at(0);
  const check::Complex step(1e-3, 2e-3);
  for (int term = 0; term < 4; ++term) {
    terms(100, term) += step;
    const auto above = solver.solve(terms).at(0);
    terms(100, term) -= 2.0 * step;
    const auto below = solver.solve(terms).at(0);
    terms(100, term) += step;
    for (const int w : {0, 1, 2, 9}) {
      CHECK_NEAR((above.s[w] - below.s[w]) / (2.0 * step),
                 waves.factors(w, term) * waves.derivative(100, w), 1e-8);
    }
  }
  CHECK_REFUSED(solver.solve(Eigen::MatrixXcd::Zero(2, 4)), "a row for each");
}

}  // namespace
