#pragma once

#include <Eigen/Core>
#include <complex>
#include <functional>
#include <vector>

#include "direct/sweep.hpp"
#include "marchenko/direct.hpp"

namespace marchenko::detail {

/// The solution for up to kLanes momenta.
struct Batch {
  std::vector<Eigen::Index> indices;  ///< Of the momentum in each lane that is in use.
  Eigen::MatrixXcd s;                 ///< S of each lane, side by side: n x (n * lanes).
  /// Likewise the matrices C with Psi Q^(-1/2) = U C, where U is real.
  Eigen::MatrixXcd amplitudes;
  Lanes error{};  ///< A high estimate for the open block of each S.
  const std::vector<Lanes>* real_waves = nullptr;  ///< U at each probe, (probes, n, n).
};

/// Solves at every q, real or imaginary, and hands each batch to `consume`, on any thread.
/// `probes` are rising radii, and `extra_flops` is what `consume` spends on each momentum.
void solve_batches(const Potential& potential, const Channels& channels, const Eigen::VectorXcd& q,
                   const std::vector<double>& probes, double extra_flops,
                   const DirectOptions& options, const std::function<void(const Batch&)>& consume);

/// Throws if `numbers` doubles are too many for one result.
void check_result_size(double numbers);

/// Writes S as (q, n, n).
void write_s_matrices(const Potential& potential, const Channels& channels,
                      const Eigen::VectorXd& q, const DirectOptions& options,
                      std::complex<double>* s);

/// The same for the complex potential real + i imaginary.
void write_absorptive_s_matrices(const Potential& real, const Potential& imaginary,
                                 const Channels& channels, const Eigen::VectorXd& q,
                                 const DirectOptions& options, std::complex<double>* s);

/// Writes Psi, row-major as (q, radii, n, n). Unlike the public form it takes imaginary q.
void write_wave_functions(const Potential& potential, const Channels& channels,
                          const Eigen::VectorXcd& q, const Eigen::VectorXd& radii,
                          const DirectOptions& options, std::complex<double>* psi);

/// The order that sorts `values`, with ties left as they are.
std::vector<Eigen::Index> rising_order(const Eigen::VectorXd& values);

}  // namespace marchenko::detail
