#include "direct/mesh.hpp"

#include <algorithm>
#include <cmath>

#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

// Of the tolerance, for the last terms of each series. It leaves room for a broad resonance, and
// for errors that add up over this many steps.
constexpr double kTermShare = 2e-3;
constexpr double kManySteps = 100;
// The series of 1/r and 1/r^2 converge only as far as the origin, so stay well short of that.
constexpr double kWidthOverRadius = 0.5;

/// Rewrites p(x), one power a column, in powers of t, where x = origin + scale t.
void substitute(Eigen::Ref<MatrixXd> powers, double origin, double scale) {
  const Index size = powers.rows();
  double factor = 1;
  for (Index done = 0; done < powers.cols(); ++done) {
    for (Index k = powers.cols() - 2; k >= done; --k) {
      for (Index e = 0; e < size; ++e) {
        powers(e, k) += origin * powers(e, k + 1);
      }
    }
    powers.col(done) *= factor;
    factor *= scale;
  }
}

/// Lowers the degree on 0 <= t <= 1 by subtracting Chebyshev polynomials no larger than `slack`.
int economise(MatrixXd& powers, double slack) {
  auto degree = static_cast<int>(powers.cols()) - 1;
  for (; degree > 0; --degree) {
    if (std::ldexp(powers.col(degree).cwiseAbs().maxCoeff(), 1 - 2 * degree) > slack) {
      break;
    }
    double monic = 1;  // The coefficient of t^(k-1) in T_degree(2t - 1), over the leading one.
    for (int k = degree; k > 0; --k) {
      monic *= -k * (2.0 * k - 1) / (2.0 * (degree + k - 1) * (degree - k + 1));
      powers.col(k - 1) -= monic * powers.col(degree);
    }
  }
  return degree;
}

void append(Mesh& mesh, double start, double end, const Eigen::Ref<const MatrixXd>& powers) {
  mesh.steps.push_back({start, end, static_cast<int>(powers.cols()) - 1, mesh.coefficients.size()});
  mesh.coefficients.insert(mesh.coefficients.end(), powers.data(), powers.data() + powers.size());
}

/// The series feels V at complex t too, where a polynomial of high degree can be far larger.
double reach(const Eigen::Ref<const MatrixXd>& powers) {
  return powers.cwiseAbs().rowwise().sum().maxCoeff();
}

/// Adds a step towards `end`, and returns how far it goes.
double add_step(Mesh& mesh, const Panel& panel, double start, double end, double phase,
                Direction direction) {
  const double half = (panel.right - panel.left) / 2;
  const double width = end - start;
  require(width > 0, "V is too large near r = ", start, " to follow the wave; cap it");
  MatrixXd powers = panel.powers;
  substitute(powers, (start - panel.left) / half - 1, width / half);
  const int degree = economise(powers, panel.slack);
  powers *= width * width;
  double largest = reach(powers.leftCols(degree + 1));
  if (direction == Direction::kBothWays) {
    MatrixXd reversed = powers.leftCols(degree + 1);
    substitute(reversed, 1, -1);
    largest = std::max(largest, reach(reversed));
  }
  if (largest > 2 * phase * phase) {
    const double middle = start + width / 2;
    return add_step(mesh, panel, start, middle < end ? middle : start, phase, direction);
  }
  append(mesh, start, end, powers.leftCols(degree + 1));
  return end;
}

double steps_across(double width, double squared_wavenumber, double phase) {
  return std::max(1.0, std::ceil(width * std::sqrt(squared_wavenumber) / phase - 1e-9));
}

void require_few_steps(bool few, double steps) {
  require(few, "following the wave out to r_max would take ", steps, " steps, past the limit of ",
          limits::kRadialSteps,
          " (fewer with many channels); check the units of q, V and r_max, "
          "and cap V where it is huge in some channels only");
}

}  // namespace

Pace::Pace(const std::vector<Panel>& panels, const Channels& own, double fastest, double turn,
           double goal)
    : channels(own),
      wavenumber(fastest),
      phase(turn),
      lowest_l(*std::min_element(own.l().begin(), own.l().end())),
      highest_l(*std::max_element(own.l().begin(), own.l().end())),
      length(1 / std::max(wavenumber, 4 / panels.back().right)) {
  for (int a = 0; a < channels.size(); ++a) {
    strongest = std::max(strongest, std::abs(channels.coulomb_at(a, wavenumber)));
  }
  count = 2 * std::sqrt(strongest * panels.back().right) / phase;
  for (const Panel& panel : panels) {
    const double steps =
        steps_across(panel.right - panel.left, panel.strength + wavenumber * wavenumber, phase);
    count += steps;
    numbers += steps * static_cast<double>(panel.powers.size());
  }
  require_few_steps(count <= limits::kRadialSteps, count);
  tolerance = kTermShare * goal / std::max(1.0, count / kManySteps);
}

double Pace::step_end(const Panel& panel, double r, double strength, int steps) const {
  const double pull = r > 0 ? strongest / r : 0;
  const double remaining =
      steps_across(panel.right - r, strength + wavenumber * wavenumber + pull, steps * phase);
  double end = remaining == 1 ? panel.right : r + (panel.right - r) / remaining;
  if (r == 0 && strongest > 0) {
    end = std::min(end, phase * phase / (4 * strongest));
  }
  if (r > 0 && singular()) {
    end = std::min(end, r * (1 + std::min(steps * kWidthOverRadius, phase / (highest_l + 0.5))));
  } else if (r == 0 && highest_l - lowest_l >= 2) {
    // The logarithm that the series leaves out matters as the fifth power of this width.
    end = std::min(end, std::min(length, 1 / std::sqrt(strength)) * std::pow(tolerance, 0.2));
  }
  require(end > r, "V is too large near r = ", r, " to follow the wave; cap it");
  return end;
}

Mesh outward_mesh(const std::vector<Panel>& panels, const Channels& channels, double wavenumber,
                  double phase, double tolerance, Direction direction) {
  const Pace pace(panels, channels, wavenumber, phase, tolerance);
  require_few_steps(pace.numbers <= limits::kArrayElements, pace.count);
  Mesh mesh{{}, {}, channels.l(), {}, {}, pace.length, pace.tolerance};
  for (int a = 0; channels.charged() && a < channels.size(); ++a) {
    mesh.coulomb.push_back(channels.coulomb(a));
    mesh.coulomb_from.push_back(channels.point_charge_radius(a));
  }
  for (const Panel& panel : panels) {
    for (double r = panel.left; r < panel.right;) {
      r = add_step(mesh, panel, r, pace.step_end(panel, r, panel.strength, 1), phase, direction);
    }
  }
  return mesh;
}

Mesh inward_mesh(const Mesh& outward) {
  Mesh mesh{
      {}, {}, outward.l, outward.coulomb, outward.coulomb_from, outward.length, outward.tolerance};
  const auto size = static_cast<Index>(outward.l.size() * outward.l.size());
  for (std::size_t k = outward.steps.size() - 1; k > 0; --k) {
    const Step& step = outward.steps[k];
    MatrixXd powers =
        Eigen::Map<const MatrixXd>(&outward.coefficients[step.offset], size, step.degree + 1);
    substitute(powers, 1, -1);
    append(mesh, step.end, step.start, powers);
  }
  return mesh;
}

}  // namespace marchenko::detail
