#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "direct/mesh.hpp"
#include "marchenko/channels.hpp"

namespace marchenko::detail {

/// The part of the radial equation that is not V, for the series of one function on one step.
/// The recurrence is that of simd::TaylorKernel.
class FreeTerms {
 public:
  FreeTerms() = default;
  FreeTerms(const Step& step, int l, std::complex<double> coulomb, std::complex<double> momentum)
      : width_(step.end - step.start),
        rho_(step.start == 0 ? 0 : width_ / step.start),
        barrier_(l * (l + 1.0)),
        coulomb_(coulomb),
        energy_(momentum * momentum * (width_ * width_)) {}

  /// u_(k+2), from u_k, u_(k+1) and V's share. At the origin it is `seed` where r^(l+1) begins.
  std::complex<double> next(int k, std::complex<double> own, std::complex<double> following,
                            std::complex<double> drive, double seed = 0) {
    std::complex<double> sum = drive - energy_ * own;
    double order = (k + 1) * (k + 2.0);
    if (rho_ == 0) {
      order -= barrier_;
      sum += coulomb_ * width_ * following;
    } else {
      once_ = own - rho_ * once_;
      twice_ = once_ - rho_ * twice_;
      sum += (barrier_ * rho_ * rho_) * twice_ + (coulomb_ * width_ * rho_) * once_;
    }
    return order == 0 ? seed : sum * (1 / order);
  }

 private:
  double width_ = 0, rho_ = 0, barrier_ = 0;
  std::complex<double> coulomb_, energy_, once_, twice_;
};

/// A free wave of one channel, whose Wronskians with the solutions are carried as integrals.
struct Partner {
  int channel = 0;
  bool outgoing = true;                ///< Or else regular.
  std::complex<double> value, slope;   ///< Each to be multiplied by exp(log_scale),
  std::complex<double> log_scale = 0;  ///< like those Wronskians.
};

/// What a step's series must give to the last digit.
enum class Digits : bool { kOfTheLargest, kOfEachElement };

/// A mesh for an Integrator, for momenta up to `wavenumber`.
Mesh integrator_mesh(const std::vector<Panel>& panels, const Channels& channels, double wavenumber,
                     Direction direction);

/// Carries n solutions of the radial equation at complex momenta across the steps of a mesh, and
/// keeps them orthonormal.
///
/// Below the real axis the incoming wave is smaller than the outgoing one by exp(2 Im(q) r), and
/// would drown in its rounding. Its size is the Wronskian with the outgoing wave h. With h as a
/// partner that is carried as the integral of h V U, whose errors die out with V.
class Integrator {
 public:
  /// Starts the regular solutions. The arguments must outlive this object.
  Integrator(const Mesh& mesh, const Channels& channels, const Eigen::VectorXcd& momenta,
             Digits digits);

  /// Starts instead the solutions that are outgoing at r, for a mesh that leads inward. Their waves
  /// become partners in the `partnered` channels.
  void start_outgoing(double r, const std::vector<bool>& partnered);

  void advance(const Step& step);

  void add_partner(const Partner& partner);
  /// Adds the wave that starts as r^(l+1), before the step at the origin.
  void add_regular_partner(int channel, const Step& first);
  void drop_partners();

  /// The outgoing wave that is 1 at r.
  [[nodiscard]] Partner outgoing_wave(int channel, double r) const;
  [[nodiscard]] Eigen::RowVectorXcd wronskian(const Partner& wave) const;

  [[nodiscard]] const std::vector<Partner>& partners() const { return partners_; }
  /// The Wronskians with each partner, one a row.
  [[nodiscard]] Eigen::MatrixXcd carried() const { return frame_.bottomRows(partner_count()); }
  [[nodiscard]] Eigen::MatrixXcd values() const { return frame_.topRows(n_); }
  /// U', less U h'/h in each channel that has an outgoing partner.
  [[nodiscard]] Eigen::MatrixXcd excess_slopes() const;
  /// The values that the same solutions had at `start_outgoing`.
  [[nodiscard]] Eigen::MatrixXcd first_values() const { return frame_.middleRows(2 * n_, n_); }
  /// Of the determinant by which the solutions were divided.
  [[nodiscard]] double log_growth() const { return log_growth_; }

 private:
  [[nodiscard]] Eigen::Index partner_count() const {
    return static_cast<Eigen::Index>(partners_.size());
  }
  [[nodiscard]] FreeTerms free_terms(const Step& step, Eigen::Index a) const;
  int expand(const Step& step);
  double next_terms(const Step& step, int k);
  [[nodiscard]] bool each_has_converged(int last, double share) const;
  void integrate(const Step& step, int terms, Partner& partner, Eigen::Index row);
  void impose_wronskian(const Partner& partner, Eigen::Index row);
  void orthonormalise();

  const Mesh& mesh_;
  const Channels& channels_;
  const Eigen::VectorXcd& momenta_;
  Digits digits_;
  Eigen::Index n_;
  Eigen::MatrixXcd frame_;  // U, length U', any first values, and the partners' Wronskians.
  Eigen::MatrixXcd series_, drive_;
  Eigen::VectorXcd moments_;
  std::vector<FreeTerms> free_;
  std::vector<Partner> partners_;
  double log_growth_ = 0;
};

}  // namespace marchenko::detail
