#include "direct/propagation.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "direct/decompositions.hpp"
#include "direct/echo.hpp"
#include "direct/scattering.hpp"
#include "direct/sector.hpp"
#include "parallel.hpp"

namespace marchenko::detail {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index kMostNodes = 20;  // Energies at which a sector is solved.
// A task takes this many solutions, whose series stay in the cache. It takes as many more for each
// kCached channels, as V then has to be read from further away.
constexpr Index kSolutions = 24;
constexpr Index kCached = 64;
constexpr Index kTasks = 32;         // The fewest that are made at a time, to share among threads.
constexpr Index kEnergies = 4;       // In one task, which reads each sector once for all of them.
constexpr double kNoise = 1e-14;     // Of a Chebyshev coefficient, relatively.
constexpr double kSeriesWork = 200;  // Products in the series of a sector, roughly.

/// Radians or e-folds in half a sector. A longer one needs fewer terms in all, but closed channels
/// then grow by exp(2 phase) between two eliminations, and rounding with them.
double sector_phase(double tolerance) {
  return std::clamp(std::log(tolerance / 1e-14) / 2, 3., 7.);
}

struct Interval {
  const Panel* panel;
  double start, end;
};

std::vector<Interval> cut_into_sectors(const std::vector<Panel>& panels, const Pace& pace) {
  std::vector<Interval> intervals;
  const Index n = pace.channels.size();
  for (const Panel& panel : panels) {
    // The series feels V at complex r too, where it can be far larger.
    const double reach =
        panel.powers.cwiseAbs().rowwise().sum().reshaped(n, n).colwise().sum().maxCoeff();
    const double strength = std::max(panel.strength, reach / 2);
    for (double r = panel.left; r < panel.right;) {
      const double end = r == 0 && pace.singular()
                             ? std::min(pace.step_end(panel, r, strength, 1), panel.right / 4)
                             : pace.step_end(panel, r, strength, 2);
      intervals.push_back({&panel, r, end});
      r = end;
    }
  }
  return intervals;
}

/// Q^2 at each q^2, as columns.
MatrixXd squares_at(const Channels& channels, const VectorXd& x) {
  MatrixXd squares(channels.size(), x.size());
  for (Index k = 0; k < x.size(); ++k) {
    for (int a = 0; a < channels.size(); ++a) {
      squares(a, k) = std::pow(channels.momentum(a, std::sqrt(x[k])), 2).real();
    }
  }
  return squares;
}

VectorXd chebyshev_angles(Index count) {
  const auto size = static_cast<double>(count);
  return VectorXd::LinSpaced(count, 0.5, size - 0.5) * (static_cast<double>(EIGEN_PI) / size);
}

VectorXd chebyshev_nodes(const VectorXd& x, Index count) {
  return x[0] + (x[x.size() - 1] - x[0]) / 2 * (1 - chebyshev_angles(count).array().cos());
}

/// How many nodes interpolate the worst case over these rising q^2: a closed channel, which grows
/// by the whole phase in the widest sector. More than kMostNodes if they do not suffice.
Index nodes_needed(const VectorXd& x, double half_width, const Pace& pace) {
  constexpr Index kProbes = kMostNodes + 2;
  const MatrixXd squares = squares_at(pace.channels, chebyshev_nodes(x, kProbes));
  const MatrixXd rise = half_width * half_width * (squares.colwise() - squares.col(0));
  const MatrixXd growth = rise.unaryExpr([&](double own) {
    return std::cosh(std::sqrt(std::complex<double>(pace.phase * pace.phase - own))).real();
  });
  // Unlike those of a series, these errors are as large in slow channels, and add up along the way.
  const double goal = pace.tolerance / pace.count / growth.maxCoeff();
  const double visible = std::max(goal, kNoise);
  const auto angles = chebyshev_angles(kProbes).array().eval();
  Index count = kProbes;
  for (; count > 1; --count) {
    const VectorXd wave = (static_cast<double>(count - 1) * angles).cos() * (2.0 / kProbes);
    if (growth.lazyProduct(wave).cwiseAbs().maxCoeff() > visible * growth.maxCoeff()) {
      break;
    }
  }
  // Below the rounding, the coefficients are taken to fall on as they did.
  return std::lround(static_cast<double>(count) * std::log(goal) / std::log(visible) + 0.4);
}

/// Lagrange's weights, nodes x points.
MatrixXd interpolation(const VectorXd& nodes, const VectorXd& x) {
  MatrixXd weights = MatrixXd::Ones(nodes.size(), x.size());
  for (Index i = 0; i < nodes.size(); ++i) {
    for (Index j = 0; j < nodes.size(); ++j) {
      if (j != i) {
        weights.row(i).array() *= (x.transpose().array() - nodes[j]) / (nodes[i] - nodes[j]);
      }
    }
  }
  return weights;
}

/// Momenta that share their sectors and nodes.
class Group {
 public:
  Group(const std::vector<Panel>& panels, const Channels& channels, const VectorXd& x,
        const DirectOptions& options)
      : execution_(options.execution),
        n_(channels.size()),
        points_(x.size()),
        pace_(
            panels, channels,
            std::sqrt(
                squares_at(channels, Eigen::Vector2d(x[0], x[points_ - 1])).cwiseAbs().maxCoeff()),
            sector_phase(options.tolerance), options.tolerance),
        intervals_(cut_into_sectors(panels, pace_)) {
    double widest = 0;
    for (const Interval& interval : intervals_) {
      widest = std::max(widest, interval.end - interval.start);
    }
    const Index needed = points_ == 1 ? 1 : nodes_needed(x, widest / 2, pace_);
    if (needed <= kMostNodes || points_ <= kMostNodes) {
      const VectorXd nodes = needed < points_ ? chebyshev_nodes(x, needed) : x;
      squares_ = squares_at(channels, nodes);
      weights_ = needed < points_ ? interpolation(nodes, x) : MatrixXd::Identity(points_, points_);
    }
  }

  [[nodiscard]] bool too_wide() const { return weights_.size() == 0; }

  void run(const Index* indices, const FrameConsumer& consume) const {
    // The most deeply closed channel comes first. Its growing solution is then removed from the
    // others, so their small closed components keep their relative accuracy.
    MatrixXd start = MatrixXd::Zero(2 * n_ + kEchoes, n_);
    start.middleRows(n_, n_) = MatrixXd::Identity(n_, n_).rowwise().reverse();
    std::vector<MatrixXd> frames(points_, start);
    const auto total = static_cast<Index>(intervals_.size());
    const Index at_once = std::min(total, 1 + (kTasks - 1) / (blocks() * weights_.rows()));
    MatrixXd halves(8 * n_ * n_, at_once * weights_.rows());
    for (Index first = 0; first < total; first += at_once) {
      const Index count = std::min(at_once, total - first);
      const MatrixXd echoes = solve_sectors(first, count, halves);
      cross_sectors(halves, echoes, frames);
    }
    parallel_for(
        points_, products(10 * points_), execution_,
        [&](Index k, const auto& /*checkpoint*/) { consume(indices[k], frames[k], pace_.length); });
  }

 private:
  [[nodiscard]] Index blocks() const {
    return 1 + (2 * n_ - 1) / (kSolutions * (1 + n_ / kCached));
  }
  [[nodiscard]] double products(Index count) const {
    return 2 * static_cast<double>(count * n_ * n_ * n_);
  }

  /// Fills a column of `halves` for each sector and node. Returns a column of echoes for each
  /// sector.
  MatrixXd solve_sectors(Index first, Index count, MatrixXd& halves) const {
    const Index nodes = weights_.rows();
    std::vector<std::optional<Sector>> sectors(count);
    MatrixXd echoes(kEchoes * n_, count);
    parallel_for(count, 2e3 * static_cast<double>(count * n_ * n_), execution_,
                 [&](Index k, const auto& /*checkpoint*/) {
                   const Interval& own = intervals_[first + k];
                   const Sector& sector = sectors[k].emplace(*own.panel, own.start, own.end, pace_);
                   echoes.col(k) =
                       std::sqrt(sector.error()) *
                       Eigen::Map<const VectorXd>(echo_factors(first + k), echoes.rows());
                 });
    const auto solve = [&](Index task, const std::function<void()>& checkpoint) {
      const Index column = task / blocks();
      const Index vectors = 1 + (2 * n_ - 1) / kLanes;
      const Index from = vectors * (task % blocks()) / blocks() * kLanes;
      const Index to = std::min(vectors * (task % blocks() + 1) / blocks() * kLanes, 2 * n_);
      Eigen::Map<MatrixXd> target(halves.col(column).data(), 2 * n_, 4 * n_);
      // NOLINTNEXTLINE(bugprone-unchecked-optional-access): all were made above.
      sectors[column / nodes]->solve(squares_.col(column % nodes), from, to - from, target,
                                     checkpoint);
    };
    parallel_for(count * nodes * blocks(), kSeriesWork * products(count * nodes), execution_,
                 solve);
    return echoes;
  }

  void cross_sectors(const MatrixXd& halves, const MatrixXd& echoes,
                     std::vector<MatrixXd>& frames) const {
    const Index count = echoes.cols();
    const Index nodes = weights_.rows();
    const auto cross = [&](Index task, const std::function<void()>& checkpoint) {
      const Index first = task * kEnergies;
      MatrixXd own(halves.rows(), std::min(kEnergies, points_ - first));
      MatrixXd middle(2 * n_, n_);
      for (Index sector = 0; sector < count; ++sector) {
        own.setZero();
        add_product(own, 1, halves.middleCols(sector * nodes, nodes),
                    weights_.middleCols(first, own.cols()));
        for (Index k = 0; k < own.cols(); ++k) {
          const Eigen::Map<const MatrixXd> ways(own.col(k).data(), 2 * n_, 4 * n_);
          MatrixXd& frame = frames[first + k];
          middle.setZero();
          add_product(middle, 1, ways.leftCols(2 * n_), frame.topRows(2 * n_));
          frame.topRows(2 * n_).setZero();
          add_product(frame.topRows(2 * n_), 1, ways.rightCols(2 * n_), middle);
          reduce_columns(frame, 2 * n_);
          frame.bottomRows(kEchoes) += echoes.col(sector).reshaped(kEchoes, n_);
        }
        checkpoint();
      }
    };
    parallel_for(1 + (points_ - 1) / kEnergies, products(20 * count * points_), execution_, cross);
  }

  const Execution& execution_;
  Index n_, points_;
  Pace pace_;
  std::vector<Interval> intervals_;
  MatrixXd squares_;  // Q^2 at the nodes.
  MatrixXd weights_;  // From the nodes to the momenta.
};

/// `x` holds the rising q^2 of the momenta at `indices`.
void propagate_range(const std::vector<Panel>& panels, const Channels& channels, const VectorXd& x,
                     const Index* indices, const DirectOptions& options,
                     const FrameConsumer& consume) {
  if (const Group group(panels, channels, x, options); !group.too_wide()) {
    group.run(indices, consume);
    return;
  }
  // Relativistic momenta have a branch point just below q = 0, so the lower part is the shorter.
  const double middle = (3 * x[0] + x[x.size() - 1]) / 4;
  const Index lower = std::min((x.array() <= middle).count(), x.size() - 1);
  propagate_range(panels, channels, x.head(lower), indices, options, consume);
  propagate_range(panels, channels, x.tail(x.size() - lower), indices + lower, options, consume);
}

}  // namespace

void propagate(const std::vector<Panel>& panels, const Channels& channels, const VectorXd& q,
               const DirectOptions& options, const FrameConsumer& consume) {
  const std::vector<Index> order = rising_order(q.cwiseAbs());
  if (!order.empty()) {
    propagate_range(panels, channels, q(order).cwiseAbs2(), order.data(), options, consume);
  }
}

}  // namespace marchenko::detail
