#pragma once

#include <Eigen/Core>
#include <cmath>
#include <functional>
#include <memory>
#include <vector>

#include "direct/echo.hpp"
#include "direct/mesh.hpp"
#include "simd/kernels.hpp"

namespace marchenko::detail {

using simd::kLanes;
using simd::Lanes;

/// Carries n independent solutions across a mesh, for a batch of kLanes energies at once.
class Sweep {
 public:
  using View = Eigen::Map<const Eigen::MatrixXd, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

  /// Starts from u = 0, u' = 1. `probes` are radii, in the mesh's direction, at which the
  /// solutions are wanted; those before the mesh begins get 0. Both must outlive the sweep.
  Sweep(const Mesh& mesh, const std::vector<double>& probes);

  void set_q_squared(int lane, int channel, double value) {
    q_squared_[channel].value[lane] = value;
  }
  /// What the Coulomb strength has gained since the threshold; 0 unless it is set.
  void set_coulomb_gain(int lane, int channel, double value) {
    coulomb_gain_[channel].value[lane] = value;
  }
  /// Starts a lane from u = 1 and this diagonal u'/u instead.
  void start_from(int lane, const Eigen::VectorXd& log_derivative);

  [[nodiscard]] bool done() const { return step_ == mesh_.steps.size(); }
  /// The step that `advance` takes next.
  [[nodiscard]] const Step& upcoming() const { return mesh_.steps[step_]; }
  void advance();
  void finish(const std::function<void()>& checkpoint);

  /// A lane's current u above length * u', as 2n x n with orthonormal columns.
  [[nodiscard]] View frame(int lane) const { return view(frame_.data(), 2 * n_, lane); }

  /// A lane's echoes, kEchoes x n.
  [[nodiscard]] View echoes(int lane) const { return view(echoes_.data(), kEchoes, lane); }

  /// The logarithm of the factor that the last step took out of a lane's volume. Only for a sweep
  /// without probes.
  [[nodiscard]] double last_log_growth(int lane) const {
    return -std::log(view(mixing_.data(), n_, lane).diagonal().prod());
  }

  /// The solutions of the current frame at each probe passed so far, (probes, n, n). Call once.
  const std::vector<Lanes>& take_probes();

  /// Follows one combination of a lane's solutions back from where `steps` steps had been taken.
  /// Writes it to the columns of `values` for the probes on the way, and returns the combination
  /// of the starting solutions, to be multiplied by exp(log_scale).
  struct Origin {
    Eigen::VectorXd combination;
    double log_scale = 0;
  };
  Origin trace_back(int lane, std::size_t steps, Eigen::VectorXd combination,
                    Eigen::Ref<Eigen::MatrixXd> values) const;

 private:
  [[nodiscard]] View view(const Lanes* matrix, Eigen::Index rows, int lane) const {
    return {matrix->value + lane, rows, n_, {kLanes, n_ * kLanes}};
  }

  const Mesh& mesh_;
  const std::vector<double>& probes_;
  Eigen::Index n_;
  int max_l_;
  std::size_t step_ = 0;
  std::vector<std::size_t> first_probe_;  // Of each step taken, and of the next.
  std::vector<Lanes> coulomb_;            // On the current step.
  std::vector<Lanes> coulomb_gain_, q_squared_, frame_, mixing_, echoes_, probed_;
  std::unique_ptr<Lanes[]> work_;  // Not a vector: zeroing it would take a tenth of the time.
};

}  // namespace marchenko::detail
