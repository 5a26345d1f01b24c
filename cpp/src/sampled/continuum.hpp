#pragma once

#include <Eigen/Core>
#include <vector>

#include "marchenko/kernel.hpp"

namespace marchenko::detail {

struct SampledS {
  const Channels& channels;
  const Eigen::VectorXd& q;
  const std::vector<Eigen::MatrixXcd>& s;

  [[nodiscard]] double last() const { return q[q.size() - 1]; }
  [[nodiscard]] int open_at(double momentum) const;
};

/// The kernel's integral from q = 0 to the last sample, good for x + y up to `span`.
std::vector<KernelTerm> sampled_terms(const SampledS& samples, double span);

/// The rest of it. Throws unless the samples have reached the high-energy form that Levinson's
/// theorem gives for so many bound states.
std::vector<KernelTerm> tail_terms(const SampledS& samples, std::size_t bound_states, double span);

}  // namespace marchenko::detail
