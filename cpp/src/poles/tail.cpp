#include "poles/tail.hpp"

#include <algorithm>
#include <cmath>

#include "poles/panels.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

constexpr int kTailPoints = 1000;
constexpr int kLastPoints = 5;          // That stand for the edge, in case V has a node there.
constexpr double kMeantEdge = 0.25;     // Of the mean |V|: an edge this high is no cut tail.
constexpr double kMostCancelled = 1e6;  // The factor by which the Jost function may lose digits.
constexpr double kMostFolds = 600;      // Within the range of a double.
constexpr double kValueRounding = 1e-15;

}  // namespace

Tail survey_tail(const Potential& potential, const Channels& channels, double q_max) {
  const Eigen::Index n = channels.size();
  const double r_max = potential.r_max;
  const double step = r_max / kTailPoints;
  const Eigen::ArrayXd r = Eigen::ArrayXd::LinSpaced(kTailPoints, step, r_max * (1 - 1e-12));
  const Eigen::MatrixXd values = potential.values(r.matrix()).cwiseAbs();
  require(values.rows() == n * n && values.allFinite(), "V must give finite ", n, " x ", n,
          " matrices, with a large number for a hard wall");
  // No wave enters a wall that is much higher than its energy.
  const Eigen::ArrayXd sizes = values.colwise().maxCoeff().array().min(100 * q_max * q_max);

  Tail tail;
  tail.edge =
      values.rightCols(kLastPoints).rowwise().maxCoeff().reshaped(n, n).rowwise().maxCoeff();
  if (sizes[kTailPoints - 1] > kMeantEdge * (sizes * r).sum() / r.sum()) {
    tail.edge.setZero();
  }
  const double fall = sizes[kTailPoints - kLastPoints] / sizes[kTailPoints - 1];
  tail.decay_rate = std::isfinite(std::log(fall)) ? std::log(fall) / ((kLastPoints - 1) * step) : 0;

  const Eigen::ArrayXd noisy = (sizes > 0).select(sizes + potential.noise / kValueRounding, 0);
  const double reach = std::max((sizes > 0).select(r, 0).maxCoeff(), step);
  const auto is_sound = [&](double depth) {
    const double unit = depth + 1 / r_max;
    const double cut = std::log(tail.edge.maxCoeff() / (4 * unit * unit)) + 2 * depth * r_max;
    const double integral = (noisy.log() + 2 * depth * r).exp().sum() * step;
    return cut < 0 && integral < kMostCancelled * (q_max + noisy.sum() * step) &&
           2 * depth * cloud_radius(channels) < std::log(kMostCancelled) &&
           2 * depth * reach < kMostFolds;
  };
  // Relativistic energies branch where q is imaginary and as large as a mass.
  tail.depth = std::min(q_max, 0.9 * channels.max_kappa());
  while (tail.depth * r_max > 0.25 && !is_sound(tail.depth)) {
    tail.depth *= 0.98;
  }
  return tail;
}

}  // namespace marchenko::detail
