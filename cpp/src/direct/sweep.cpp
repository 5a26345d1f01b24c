#include "direct/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Eigen::Index;

Lanes filled(double value) {
  Lanes lanes{};
  std::fill(std::begin(lanes.value), std::end(lanes.value), value);
  return lanes;
}

/// product = left * right, for n x n matrices in each lane.
void multiply(Index n, const Lanes* left, const Lanes* right, Lanes* product) {
  for (Index a = 0; a < n; ++a) {
    for (Index c = 0; c < n; ++c) {
      Lanes sum{};
      for (Index b = c; b < n; ++b) {  // Every mixing matrix is lower triangular.
        for (int lane = 0; lane < kLanes; ++lane) {
          sum.value[lane] += left[a * n + b].value[lane] * right[b * n + c].value[lane];
        }
      }
      product[a * n + c] = sum;
    }
  }
}

}  // namespace

Sweep::Sweep(const Mesh& mesh, const std::vector<double>& probes)
    : mesh_(mesh),
      probes_(probes),
      n_(static_cast<Index>(mesh.l.size())),
      max_l_(*std::max_element(mesh.l.begin(), mesh.l.end())),
      coulomb_(mesh.coulomb.size()),
      coulomb_gain_(mesh.coulomb.size()),
      q_squared_(n_),
      frame_(2 * n_ * n_),
      echoes_(kEchoes * n_),
      work_(new Lanes[(simd::kTaylorTerms + max_l_ + 3) * n_ * simd::kTaylorColumns]) {
  const std::size_t kept = probes.empty() ? 1 : mesh.steps.size();
  require(static_cast<double>(kept + probes.size()) * static_cast<double>(n_ * n_ * kLanes) <=
              limits::kArrayElements,
          "the wave functions on ", kept, " steps and ", probes.size(),
          " radii would pass the limit of ", limits::kArrayElements,
          " numbers; reduce r_max or the radii");
  mixing_.resize(kept * n_ * n_);
  probed_.resize(probes.size() * n_ * n_);
  for (Index a = 0; a < n_; ++a) {
    frame_[(n_ + a) * n_ + a] = filled(1);
  }
  if (!probes.empty() && !done()) {
    const Step& first = upcoming();
    const auto reached = [&](double r) {
      return (r - first.start) * (first.end - first.start) >= 0;
    };
    first_probe_.push_back(std::find_if(probes.begin(), probes.end(), reached) - probes.begin());
  }
}

void Sweep::start_from(int lane, const Eigen::VectorXd& log_derivative) {
  for (Index a = 0; a < n_; ++a) {
    frame_[a * n_ + a].value[lane] = 1;
    frame_[(n_ + a) * n_ + a].value[lane] = mesh_.length * log_derivative[a];
  }
}

void Sweep::advance() {
  const Step& step = upcoming();
  simd::TaylorStep job{};
  job.n = static_cast<int>(n_);
  job.l = mesh_.l.data();
  job.max_l = max_l_;
  job.q_squared = q_squared_.data();
  for (std::size_t a = 0; a < coulomb_.size(); ++a) {
    const double shared = step.start + step.end > 2 * mesh_.coulomb_from[a] ? mesh_.coulomb[a] : 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      coulomb_[a].value[lane] = shared + coulomb_gain_[a].value[lane];
    }
  }
  job.coulomb = coulomb_.empty() ? nullptr : coulomb_.data();
  job.start = step.start;
  job.width = step.end - step.start;
  job.degree = step.degree;
  job.coefficients = &mesh_.coefficients[step.offset];
  job.length = mesh_.length;
  job.tolerance = mesh_.tolerance;
  job.frame = frame_.data();
  job.mixing = mixing_.data();
  job.echoes = echoes_.data();
  job.echo_factors = echo_factors(step_);
  job.work = work_.get();
  if (!probes_.empty()) {
    const std::size_t first = first_probe_.back();
    std::size_t end = first;
    while (end < probes_.size() && (step.end - probes_[end]) * job.width >= 0) {
      ++end;
    }
    first_probe_.push_back(end);
    job.mixing += step_ * n_ * n_;
    job.probe_count = static_cast<std::ptrdiff_t>(end - first);
    job.probe_radii = probes_.data() + first;
    job.probed = probed_.data() + first * n_ * n_;
  }
  if (!simd::kernels().taylor_step(job)) {
    throw NumericalError(message("the radial series does not converge at r = ", step.start,
                                 "; check V there for a singularity"));
  }
  ++step_;
}

void Sweep::finish(const std::function<void()>& checkpoint) {
  while (!done()) {
    advance();
    if (step_ % 32 == 0) {
      checkpoint();
    }
  }
}

const std::vector<Lanes>& Sweep::take_probes() {
  if (probes_.empty()) {
    return probed_;
  }
  const Index size = n_ * n_;
  std::vector<Lanes> combination(size);
  std::vector<Lanes> scratch(size);
  for (Index a = 0; a < n_; ++a) {
    combination[a * n_ + a] = filled(1);
  }
  for (std::size_t step = step_; step-- > 0;) {
    multiply(n_, &mixing_[step * size], combination.data(), scratch.data());
    std::swap(combination, scratch);
    for (std::size_t p = first_probe_[step]; p < first_probe_[step + 1]; ++p) {
      // In place: column c needs only the columns from c on.
      multiply(n_, &probed_[p * size], combination.data(), &probed_[p * size]);
    }
  }
  return probed_;
}

Sweep::Origin Sweep::trace_back(int lane, std::size_t steps, Eigen::VectorXd combination,
                                Eigen::Ref<Eigen::MatrixXd> values) const {
  const Index size = n_ * n_;
  double log_scale = 0;  // Kept apart because a deep state underflows long before r_max.
  for (std::size_t step = steps; step-- > 0;) {
    combination = view(&mixing_[step * size], n_, lane).lazyProduct(combination).eval();
    log_scale += std::log(combination.norm());
    combination.normalize();
    for (std::size_t p = first_probe_[step]; p < first_probe_[step + 1]; ++p) {
      values.col(static_cast<Index>(p)) =
          std::exp(log_scale) * view(&probed_[p * size], n_, lane).lazyProduct(combination);
    }
  }
  return {std::move(combination), log_scale};
}

}  // namespace marchenko::detail
