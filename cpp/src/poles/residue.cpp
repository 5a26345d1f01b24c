#include "poles/residue.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "direct/asymptotics.hpp"
#include "direct/decompositions.hpp"
#include "poles/integrator.hpp"
#include "poles/panels.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// Of the background of G(m, R), over the range of V: a residue that the errors of V's panels could
// make, where the true one cancels. The circle cannot show these errors, as all its points share
// them.
constexpr double kSharedError = 1e-13;
constexpr double kFurtherState = 1e-6;  // Of the first state's residue; a smaller one is rounding.

/// The solutions of one sweep at an edge of the mesh, as the Integrator gives them.
struct Section {
  MatrixXcd values, excess_slopes, first_values;
};

/// Green's function at one energy. Edge k is the end of step k of the outward mesh.
class Green {
 public:
  /// Serves the edges from `lowest` to `highest`. Beyond `inner` the sweeps have partners.
  Green(const Mesh& outward, const Mesh& inward, const Channels& channels, const VectorXcd& momenta,
        const std::vector<bool>& radiates, double inner, std::size_t lowest, std::size_t highest)
      : regular_(outward.steps.size()),
        outgoing_(outward.steps.size()),
        log_waves_(VectorXcd::Zero(momenta.size())),
        wave_radius_(outward.steps.back().end) {
    Integrator out(outward, channels, momenta, Digits::kOfEachElement);
    for (std::size_t k = 0; k <= highest; ++k) {
      const Step& step = outward.steps[k];
      out.advance(step);
      const bool starts_partners = step.end >= inner && out.partners().empty();
      for (int a = 0; starts_partners && a < channels.size(); ++a) {
        if (radiates[a]) {
          out.add_partner(out.outgoing_wave(a, step.end));
        }
      }
      if (k >= lowest) {
        regular_[k] = {out.values(), out.excess_slopes(), {}};
      }
    }
    Integrator in(inward, channels, momenta, Digits::kOfEachElement);
    in.start_outgoing(outward.steps.back().end, radiates);
    auto step = inward.steps.begin();
    for (std::size_t k = outward.steps.size() - 1;; --k) {
      if (outward.steps[k].end < inner) {
        in.drop_partners();
      }
      for (const Partner& wave : in.partners()) {
        log_waves_[wave.channel] = std::log(wave.value) + wave.log_scale;
        wave_radius_ = outward.steps[k].end;
      }
      if (k <= highest) {
        outgoing_[k] = {in.values(), in.excess_slopes(), in.first_values()};
      }
      if (k == lowest) {
        break;
      }
      in.advance(*step++);
    }
  }

  /// G(r, r) and G(r, R) side by side, for r at this edge.
  [[nodiscard]] MatrixXcd at(std::size_t edge) const {
    const Section& u = regular_[edge];
    const Section& f = outgoing_[edge];
    const MatrixXcd wronskians = f.values.transpose().lazyProduct(u.excess_slopes) -
                                 f.excess_slopes.transpose().lazyProduct(u.values);
    const MatrixXcd response = u.values.lazyProduct(inverse(wronskians));
    MatrixXcd both(response.rows(), 2 * response.cols());
    both << response.lazyProduct(f.values.transpose()),
        response.lazyProduct(f.first_values.transpose());
    return both;
  }

  /// log h(r)/h(R) of the radiating channels, at the least r to which they were partners.
  [[nodiscard]] const VectorXcd& log_waves() const { return log_waves_; }
  [[nodiscard]] double wave_radius() const { return wave_radius_; }

 private:
  std::vector<Section> regular_, outgoing_;
  VectorXcd log_waves_;
  double wave_radius_;
};

struct Place {
  std::size_t edge = 0;
  Index channel = 0;
};

/// Where the pole stands out most from the background of G(r, r), seen from opposite sides of it.
Place clearest_place(const Green& one, const Green& opposite, std::size_t edges) {
  Place best;
  double clearest = 0;
  for (std::size_t k = 0; k < edges; ++k) {
    const VectorXcd here = one.at(k).diagonal();
    const VectorXcd there = opposite.at(k).diagonal();
    for (Index a = 0; a < here.size(); ++a) {
      const double contrast = std::abs(here[a] - there[a]) / std::abs(here[a] + there[a]);
      if (contrast > clearest) {
        clearest = contrast;
        best = {k, a};
      }
    }
  }
  return best;
}

/// 1/h(R) of the channels that radiate or are open, midway between two opposite points. Far below
/// the real axis h can be normalised only further in, where it still differs from the regular wave.
VectorXcd reciprocal_waves(const Green& one, const Green& opposite, const Channels& channels,
                           const VectorXcd& momenta, const std::vector<bool>& radiates,
                           double radius) {
  VectorXcd reciprocals = VectorXcd::Zero(momenta.size());
  for (int a = 0; a < channels.size(); ++a) {
    if (radiates[a] || is_open(momenta[a])) {
      const AsymptoticWaves waves(channels, radiates[a] ? one.wave_radius() : radius);
      const Complex own = one.log_waves()[a];
      reciprocals[a] = waves.outgoing_reciprocal(a, momenta[a]) * std::exp(own) *
                       std::sqrt(std::exp(opposite.log_waves()[a] - own));
    }
  }
  return reciprocals;
}

}  // namespace

ResidueSolver::ResidueSolver(const std::vector<Panel>& panels, const Channels& channels,
                             const Sheet& sheet)
    : panels_(panels), channels_(channels), sheet_(sheet) {}

Residue ResidueSolver::solve(Complex zero, double circle, int count) {
  const VectorXcd centre = sheet_.momenta(zero);
  const int octave = std::ilogb(centre.cwiseAbs().maxCoeff() + 1 / radius()) + 1;
  Meshes& meshes = meshes_[octave];
  if (meshes.outward.steps.empty()) {
    meshes.outward =
        integrator_mesh(panels_, channels_, std::ldexp(1.0, octave), Direction::kBothWays);
    meshes.inward = inward_mesh(meshes.outward);
  }
  const double inner =
      std::max(1 / std::abs(std::min(centre.imag().minCoeff(), 0.0)), cloud_radius(channels_));

  const Complex turn = circle * Complex(0.6, 0.8);  // Off both axes.
  const std::array points{zero + turn, zero - turn, zero + turn * Complex(0, 1),
                          zero - turn * Complex(0, 1)};
  const auto green = [&](Complex point, std::size_t lowest, std::size_t highest) {
    VectorXcd momenta = sheet_.momenta(point);
    for (Index a = 0; a < momenta.size(); ++a) {  // The circle may cross the edge of the sheet.
      momenta[a] *= (momenta[a] * std::conj(centre[a])).real() < 0 ? -1 : 1;
    }
    return Green(meshes.outward, meshes.inward, channels_, momenta, sheet_.radiates(), inner,
                 lowest, highest);
  };
  const std::size_t edges = meshes.outward.steps.size();
  const Green one = green(points[0], 0, edges - 1);
  const Green opposite = green(points[1], 0, edges - 1);
  auto [edge, peak] = clearest_place(one, opposite, edges);
  const std::array values{one.at(edge), opposite.at(edge), green(points[2], edge, edge).at(edge),
                          green(points[3], edge, edge).at(edge)};

  // Round the circle, the mean of z G is the residue and that of G the background. The mean of
  // z^2 G would vanish but for errors, among them that of the zero.
  const Index n = channels_.size();
  std::array<MatrixXcd, 3> means;
  means.fill(MatrixXcd::Zero(n, 2 * n));
  for (std::size_t k = 0; k < points.size(); ++k) {
    MatrixXcd term = values[k] / 4;
    for (MatrixXcd& mean : means) {
      mean += term;
      term *= points[k] - zero;
    }
  }
  auto& [background, residues, moment] = means;
  const Eigen::MatrixXd errors =
      moment.cwiseAbs() / circle + background.cwiseAbs() * (kSharedError / radius());

  // Each step of a Cholesky factorisation takes out one state.
  Residue result{MatrixXcd::Zero(n, count), Eigen::MatrixXd::Zero(n, count),
                 reciprocal_waves(one, opposite, channels_, centre, sheet_.radiates(), radius())};
  const double first = std::abs(residues(peak, peak));
  result.zero_error = std::abs(moment(peak, peak)) / first;
  result.peak = residues(peak, peak);
  for (int k = 0; k < count && std::abs(residues(peak, peak)) > kFurtherState * first; ++k) {
    const Complex pivot = residues(peak, peak);
    const double size = std::abs(pivot);
    const Eigen::RowVectorXcd row = residues.row(peak);
    result.amplitudes.col(k) = row.tail(n).transpose() / std::sqrt(-pivot);
    result.errors.col(k) = errors.row(peak).tail(n).transpose() / std::sqrt(size) +
                           result.amplitudes.col(k).cwiseAbs() * (errors(peak, peak) / (2 * size));
    residues -= (residues.col(peak) / pivot).eval().lazyProduct(row);
    residues.diagonal().cwiseAbs().maxCoeff(&peak);
  }
  return result;
}

}  // namespace marchenko::detail
