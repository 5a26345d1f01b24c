#include "continuation/ratio.hpp"

#include <Eigen/QR>
#include <cmath>
#include <complex>
#include <utility>

#include "require.hpp"

namespace marchenko::detail {
namespace {

// Sanathanan and Koerner's steps need no start but stop short of the best. Gauss and Newton's
// follow.
constexpr int kLinearisedSteps = 5;
constexpr int kNewtonSteps = 8;
constexpr int kShortenings = 3;        // Of one of the latter, each to a quarter.
constexpr double kSettled = 1e-3;      // Relative: a change of the misfit that ends either kind.
constexpr double kLeastPivot = 1e-14;  // Relative. Below it a column only repeats the others.

/// A fit, with what a step from it needs.
struct RatioTrial {
  RatioTrial(const RatioProblem& problem, Eigen::VectorXd parameters)
      : fit{std::move(parameters), 0},
        denominator(Eigen::VectorXcd::Zero(problem.t.size())),
        t(Eigen::VectorXcd::Zero(problem.t.size())) {
    for (Eigen::Index j = 0; j < fit.parameters.size(); ++j) {
      denominator += fit.parameters[j] * problem.bottom.col(j);
      t += fit.parameters[j] * problem.top.col(j);
    }
    for (Eigen::Index k = 0; k < t.size(); ++k) {
      t[k] /= denominator[k];
      fit.squares += std::norm((problem.t[k] - t[k]) / problem.sigma[k]);
    }
    fit.squares = std::isfinite(fit.squares) ? fit.squares : HUGE_VAL;
  }

  RatioFit fit;
  Eigen::VectorXcd denominator, t;
};

/// The slopes as they would be if the fit had the values `anchor`.
Eigen::MatrixXd slopes_about(const RatioProblem& problem, const RatioTrial& trial,
                             const Eigen::VectorXcd& anchor) {
  const Eigen::Index samples = anchor.size();
  const Eigen::VectorXcd reciprocals = trial.denominator.cwiseInverse();
  const Eigen::VectorXcd of_top = reciprocals.cwiseQuotient(problem.sigma);
  Eigen::MatrixXd slopes(2 * samples + (problem.has_phase ? 2 : 1), problem.top.cols());
  for (Eigen::Index j = 0; j < slopes.cols(); ++j) {
    const auto bottom = problem.bottom.col(j);
    Eigen::Map<Eigen::VectorXcd>(reinterpret_cast<std::complex<double>*>(&slopes(0, j)), samples) =
        (problem.top.col(j) - anchor.cwiseProduct(bottom)).cwiseProduct(of_top);
    const std::complex<double> factor =
        bottom.cwiseProduct(reciprocals).sum() * (problem.factor_weight / samples);
    slopes(2 * samples, j) = factor.real();
    if (problem.has_phase) {
      slopes(2 * samples + 1, j) = factor.imag();
    }
  }
  return slopes;
}

/// Zero if the slopes are unusable.
Eigen::VectorXd ratio_step(const RatioProblem& problem, const RatioTrial& trial,
                           const Eigen::VectorXcd& anchor) {
  Eigen::MatrixXd slopes = slopes_about(problem, trial, anchor);
  const Eigen::VectorXd scales = slopes.colwise().norm().cwiseInverse();
  if (!scales.allFinite() || scales.minCoeff() == 0) {
    return Eigen::VectorXd::Zero(scales.size());
  }
  slopes *= scales.asDiagonal();
  Eigen::VectorXd aim = Eigen::VectorXd::Zero(slopes.rows());
  for (Eigen::Index k = 0; k < anchor.size(); ++k) {
    const std::complex<double> miss = (problem.t[k] - trial.t[k]) / problem.sigma[k];
    aim[2 * k] = miss.real();
    aim[2 * k + 1] = miss.imag();
  }
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> solver;
  solver.setThreshold(kLeastPivot).compute(slopes);
  const Eigen::VectorXd step = solver.solve(aim);
  return step.cwiseProduct(scales);
}

void check_ratio(const RatioProblem& problem, const Eigen::VectorXd& parameters) {
  const Eigen::Index samples = problem.t.size();
  require(samples > 0 && parameters.size() > 0 && problem.sigma.size() == samples &&
              problem.top.rows() == samples && problem.bottom.rows() == samples &&
              problem.top.cols() == parameters.size() && problem.bottom.cols() == parameters.size(),
          "the terms of a ratio need a row for each sample and a column for each parameter");
}

}  // namespace

RatioFit fit_ratio(const RatioProblem& problem, const Eigen::VectorXd& start) {
  check_ratio(problem, start);
  RatioTrial best(problem, start);
  RatioTrial last = best;
  for (int count = 0; count < kLinearisedSteps; ++count) {
    const double before = last.fit.squares;
    last = RatioTrial(problem, last.fit.parameters + ratio_step(problem, last, problem.t));
    if (last.fit.squares < best.fit.squares) {
      best = last;
    }
    if (std::abs(last.fit.squares - before) < kSettled * last.fit.squares) {
      break;
    }
  }
  for (int count = 0; count < kNewtonSteps; ++count) {
    const double before = best.fit.squares;
    Eigen::VectorXd step = ratio_step(problem, best, best.t);
    for (int tries = 0; tries < kShortenings; ++tries, step /= 4) {
      if (RatioTrial trial(problem, best.fit.parameters + step); trial.fit.squares < before) {
        best = std::move(trial);
        break;
      }
    }
    if (best.fit.squares >= (1 - kSettled) * before) {
      break;
    }
  }
  return best.fit;
}

Eigen::MatrixXd ratio_slopes(const RatioProblem& problem, const Eigen::VectorXd& parameters) {
  check_ratio(problem, parameters);
  const RatioTrial trial(problem, parameters);
  return slopes_about(problem, trial, trial.t);
}

}  // namespace marchenko::detail
