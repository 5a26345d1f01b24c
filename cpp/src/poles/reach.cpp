#include "poles/reach.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace marchenko::detail {
namespace {

constexpr double kSurveyedBulks = 100;  // The most that r_max may exceed the bulk for an even grid.
constexpr int kProbes = 1000;           // In one call of V, at radii in geometric order,
constexpr double kProbedSpan = 1e-3;    // the last of which is this share of the first.
constexpr double kSmallestRange = 1e-6;  // In fm. A V that is zero outside this counts as none.

struct Reach {
  double bulk = 0;  ///< Where r^2 |V| is largest, or last above 1.
  double end = 0;   ///< The last radius at which V is not zero.
};

Reach probe_reach(const Potential& potential) {
  require(static_cast<bool>(potential.values), "the potential has no function; set its values");
  require(potential.r_max > 0 && std::isfinite(potential.r_max), "r_max is ", potential.r_max,
          "; give the positive radius beyond which V is zero");
  const Eigen::ArrayXd shares =
      Eigen::ArrayXd::LinSpaced(kProbes, std::log(kProbedSpan), -1e-12).exp();
  Reach reach;
  double peak = 0;
  double outer = potential.r_max;
  do {
    const Eigen::VectorXd r = outer * shares;
    const Eigen::MatrixXd values = potential.values(r);
    require(values.size() > 0 && values.cols() == kProbes, "V must give a matrix at each radius");
    for (int k = kProbes - 1; k >= 0; --k) {
      const double size = values.col(k).cwiseAbs().sum();
      // A V that is not finite counts as strong, and is left for the sampler to refuse.
      const double effect = std::min(1.0, size * r[k] * r[k]);
      reach.end = std::max(reach.end, size == 0 ? 0 : r[k]);
      if (effect > peak) {
        peak = effect;
        reach.bulk = r[k];
      }
    }
    outer = r[0];
  } while (reach.bulk <= outer && outer > kSmallestRange);
  return peak > 0 ? reach : Reach{potential.r_max, potential.r_max};
}

}  // namespace

double survey_radius(const Potential& potential) {
  return std::min(potential.r_max, kSurveyedBulks * probe_reach(potential).bulk);
}

Potential within_reach(const Potential& potential, const Channels& channels) {
  const auto [bulk, end] = probe_reach(potential);
  Potential near = potential;
  if (potential.r_max <= kSurveyedBulks * bulk) {
    return near;
  }
  if (!attracts(channels)) {
    // A known break may mark a shell that is too thin for the probes.
    double last = end;
    for (const double radius : potential.breaks) {
      last = std::max(last, radius);
    }
    near.r_max = std::min(potential.r_max, 2 * last);
  }
  for (int octave = -3; std::ldexp(bulk, octave) < near.r_max; ++octave) {
    near.breaks.push_back(std::ldexp(bulk, octave));
  }
  return near;
}

bool attracts(const Channels& channels) {
  for (int a = 0; a < channels.size(); ++a) {
    if (channels.coulomb(a) < 0) {
      return true;
    }
  }
  return false;
}

}  // namespace marchenko::detail
