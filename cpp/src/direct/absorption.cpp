#include "direct/absorption.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>

#include "direct/decompositions.hpp"
#include "elastic/grid.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

/// The panel that holds r, or the last.
const Panel& panel_holding(const std::vector<Panel>& panels, double r) {
  return *std::partition_point(panels.begin(), panels.end() - 1,
                               [r](const Panel& panel) { return panel.right <= r; });
}

/// Zero beyond the panel.
Eigen::VectorXd panel_value(const Panel& panel, double r, double middle) {
  Eigen::VectorXd value = Eigen::VectorXd::Zero(panel.powers.rows());
  const double x = 2 * (r - panel.left) / (panel.right - panel.left) - 1;
  for (Eigen::Index j = panel.powers.cols() - 1; j >= 0 && middle < panel.right; --j) {
    value = x * value + panel.powers.col(j);
  }
  return value;
}

/// From U' U^-1 at the left edge of an element to that at its right. An empty one means U = 0.
/// `loads` are W times the weight at each node.
Eigen::MatrixXcd across_element(const Eigen::MatrixXcd& y,
                                const std::array<Eigen::MatrixXcd, optical::kNodes>& loads,
                                double width) {
  using Eigen::MatrixXcd;
  constexpr int kInner = optical::kNodes - 2;
  const auto& stiffness = optical::lobatto().stiffness;
  const Eigen::Index n = loads[0].rows();
  // The unknowns are U - U(right) at the inner nodes and the left edge, and then U(right).
  MatrixXcd inner = MatrixXcd::Zero(kInner * n, kInner * n);
  MatrixXcd border = MatrixXcd::Zero(kInner * n, 2 * n);
  MatrixXcd ends = loads[0].replicate(2, 2);
  ends.diagonal().head(n).array() += stiffness[0] / width;
  ends.bottomRightCorner(n, n) += loads.back();
  for (int i = 0; i < kInner; ++i) {
    inner.block(i * n, i * n, n, n) = border.block(i * n, n, n, n) = loads[i + 1];
    ends.bottomRightCorner(n, n) += loads[i + 1];
    for (Eigen::Index a = 0; a < n; ++a) {
      border(i * n + a, a) = stiffness[i + 1] / width;
      for (int j = 0; j < kInner; ++j) {
        inner(i * n + a, j * n + a) += stiffness[(i + 1) * optical::kNodes + j + 1] / width;
      }
    }
  }
  const auto condensed = [](const MatrixXcd& pivot, const MatrixXcd& column) -> MatrixXcd {
    const MatrixXcd solved = inverse(pivot).lazyProduct(column);
    return column.transpose().lazyProduct(solved);
  };
  ends -= condensed(inner, border);
  const MatrixXcd a = ends.topLeftCorner(n, n);
  const MatrixXcd b = ends.topRightCorner(n, n);
  const MatrixXcd c = ends.bottomRightCorner(n, n);
  if (y.size() == 0) {
    return a + c - b - b.transpose();
  }
  const MatrixXcd next = c + y - condensed(a + y, b + y);
  return (next + next.transpose()) / 2;  // Any asymmetry from rounding would grow at each step.
}

}  // namespace

ComplexInterior::ComplexInterior(const Potential& real, const Potential& imaginary,
                                 const Channels& channels, const Coverage& coverage,
                                 const DirectOptions& options)
    : channels_(channels), real_(sample_potential(real, channels, coverage, options)) {
  // Only the real part has a Coulomb force, or a core that no wave enters.
  const double core = real_.front().left;
  Potential outside = imaginary;
  outside.values = [&](const Eigen::VectorXd& radii) {
    return imaginary.values(radii.cwiseMax(std::min(core, imaginary.r_max)));
  };
  Coverage everywhere = coverage;
  everywhere.highest_q_squared = std::numeric_limits<double>::max();
  const Channels neutral =
      Channels::from_offsets(std::vector<double>(channels.size()), channels.l());
  imaginary_ = sample_potential(outside, neutral, everywhere, options);
  edges_.push_back(core);
  for (const std::vector<Panel>* panels : {&real_, &imaginary_}) {
    for (const Panel& panel : *panels) {
      edges_.push_back(std::max(panel.right, core));
    }
  }
  std::sort(edges_.begin(), edges_.end());
  edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
}

Eigen::MatrixXcd ComplexInterior::log_derivative(const Eigen::VectorXcd& momenta, int parts,
                                                 const std::function<void()>& checkpoint) const {
  const optical::Lobatto& rule = optical::lobatto();
  const int n = channels_.size();
  Eigen::MatrixXcd y;
  std::array<Eigen::MatrixXcd, optical::kNodes> loads;
  Eigen::VectorXd coulomb(n);
  for (std::size_t e = 1; e < edges_.size(); ++e) {
    const double span = edges_[e] - edges_[e - 1];
    const double middle = edges_[e - 1] + span / 2;
    const Panel& real = panel_holding(real_, middle);
    const Panel& imaginary = panel_holding(imaginary_, middle);
    for (int a = 0; a < n; ++a) {  // Inside a charge, the panels hold the force at the threshold.
      coulomb[a] = channels_.coulomb_at(a, momenta[a]).real() -
                   (middle < channels_.point_charge_radius(a) ? channels_.coulomb(a) : 0);
    }
    const double fastest =
        std::sqrt(momenta.cwiseAbs2().maxCoeff() + real.strength + imaginary.strength +
                  2 * coulomb.cwiseAbs().maxCoeff() / middle);
    const double needed = std::max(1.0, std::ceil(fastest * span / optical::kLongestTurn));
    require(needed <= limits::kRadialSteps, "the wave needs ", needed, " steps, past the limit of ",
            limits::kRadialSteps, "; check the units of V, q and r_max");
    const int count = parts * static_cast<int>(needed);
    const double width = span / count;
    for (int part = 0; part < count; ++part) {
      checkpoint();
      for (int i = 0; i < optical::kNodes; ++i) {
        const double r = edges_[e - 1] + width * (part + rule.nodes[i]);
        loads[i].resize(n, n);
        loads[i].real() = panel_value(real, r, middle).reshaped(n, n);
        loads[i].imag() = panel_value(imaginary, r, middle).reshaped(n, n);
        for (int a = 0; a < n && r > 0; ++a) {  // At r = 0 the wave vanishes.
          const int l = channels_.l()[a];
          loads[i](a, a) += (l * (l + 1) / r + coulomb[a]) / r - momenta[a] * momenta[a];
        }
        loads[i] *= width * rule.weights[i];
      }
      y = across_element(y, loads, width);
    }
  }
  return y;
}

}  // namespace marchenko::detail
