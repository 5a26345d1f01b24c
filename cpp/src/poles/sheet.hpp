#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "marchenko/channels.hpp"
#include "poles/zeros.hpp"

namespace marchenko::detail {

/// A part of the Riemann surface of energy, on which every momentum is analytic in one of them.
class Sheet {
 public:
  /// What lies below the real axis between the threshold of channel `lead` and the next. That
  /// channel must be the last to share its threshold.
  Sheet(const Channels& channels, int lead);
  /// The whole sheet with these signs of Im q_a. Channel 0 leads.
  Sheet(const Channels& channels, std::vector<int> signs);

  [[nodiscard]] int lead() const { return lead_; }
  /// Which channels' waves grow with r.
  [[nodiscard]] const std::vector<bool>& radiates() const { return radiates_; }
  [[nodiscard]] Eigen::VectorXcd momenta(std::complex<double> leading) const;

  /// The leading momenta to search. They reach across the real axis, next to which poles may lie.
  [[nodiscard]] std::vector<Region> regions(double q_max, double depth, double r_max) const;

  /// Whether a zero of those regions is no mirror image or bound state.
  [[nodiscard]] bool owns(std::complex<double> leading) const;

  /// That zero or its mirror image, whichever has Im E < 0 if it lies on this sheet.
  [[nodiscard]] std::complex<double> decaying(std::complex<double> leading) const;

  /// How far a leading momentum is from the nearest branch point.
  [[nodiscard]] double clearance(std::complex<double> leading) const;

 private:
  [[nodiscard]] std::vector<Region> half_plane(double q_max, double depth, double r_max) const;

  const Channels& channels_;
  int lead_ = 0;
  std::vector<int> signs_;  // Empty for a sheet that joins the physical one.
  std::vector<bool> radiates_;
};

/// The sheets that join the physical one, or the one with these signs.
std::vector<Sheet> sheets_to_search(const Channels& channels, const std::vector<int>& signs);

/// Whether a channel's energy has a real part above its threshold.
inline bool is_open(std::complex<double> momentum) {
  return std::abs(momentum.real()) > std::abs(momentum.imag());
}

/// Whether rounding alone keeps a momentum off the imaginary axis.
bool is_imaginary(std::complex<double> momentum);

}  // namespace marchenko::detail
