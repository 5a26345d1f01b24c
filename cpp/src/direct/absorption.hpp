#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "direct/sampling.hpp"

namespace marchenko::detail {

/// Coupled channels with a complex symmetric potential, by the finite elements of
/// simd/elements.hpp with a matrix in place of each number. It is plain and not fast.
class ComplexInterior {
 public:
  /// `channels` must outlive this object.
  ComplexInterior(const Potential& real, const Potential& imaginary, const Channels& channels,
                  const Coverage& coverage, const DirectOptions& options);

  [[nodiscard]] double radius() const { return edges_.back(); }

  /// U' U^-1 at that radius, with each element cut into `parts` more than it needs at least.
  [[nodiscard]] Eigen::MatrixXcd log_derivative(const Eigen::VectorXcd& momenta, int parts,
                                                const std::function<void()>& checkpoint) const;

 private:
  const Channels& channels_;
  std::vector<Panel> real_, imaginary_;
  std::vector<double> edges_;  // Of both.
};

}  // namespace marchenko::detail
