#pragma once

#include <array>
#include <complex>
#include <vector>

#include "marchenko/eigen.hpp"

namespace marchenko {

inline constexpr double kHbarC = 197.3269804;  ///< MeV fm

/// The two-body channels of one partial wave, in order of rising threshold.
///
/// Every function of energy takes q, the momentum of the first channel in fm^-1.
/// The factories throw std::invalid_argument for input that describes no such system.
class Channels {
 public:
  using MassPair = std::array<double, 2>;  ///< MeV

  /// Total energy sqrt(q_a^2 + m_a1^2) + sqrt(q_a^2 + m_a2^2), the same in each channel.
  static Channels relativistic(const std::vector<MassPair>& masses, std::vector<int> l);
  /// Total energy m_a1 + m_a2 + q_a^2 / (2 mu_a), the same in each channel.
  static Channels nonrelativistic(const std::vector<MassPair>& masses, std::vector<int> l);
  /// q_a^2 = q^2 - offset_a, with offsets in fm^-2 that start at 0.
  static Channels from_offsets(const std::vector<double>& offsets, std::vector<int> l);

  [[nodiscard]] int size() const { return static_cast<int>(l_.size()); }
  [[nodiscard]] const std::vector<int>& l() const { return l_; }

  /// The q at which `channel` opens. Its momentum is exactly zero there.
  [[nodiscard]] double threshold(int channel) const;

  /// The momentum q_a of `channel` on the physical sheet, for Im q >= 0: it has the sign of a
  /// real q where the channel is open, and is i|q_a| where it is closed.
  [[nodiscard]] std::complex<double> momentum(int channel, std::complex<double> q) const;

  /// d(q_a^2) / d(q^2). The flux factor of the Marchenko kernel is rho_a^2 = slope * q / q_a.
  [[nodiscard]] std::complex<double> slope(int channel, std::complex<double> q) const;

  /// The largest kappa at which q = i kappa has a real energy; infinite unless relativistic
  /// channels differ in their masses.
  [[nodiscard]] double max_kappa() const;

 private:
  struct Channel {
    MassPair mass{};            // fm^-1; used only if relativistic
    long double opening = 0;    // threshold^2, kept wide because q^2 is subtracted from it
    double mass_ratio = 1;      // mu_a / mu_1, where the slope is that constant
    bool relativistic = false;  // whether the slope depends on q
  };

  Channels(std::vector<Channel> channels, std::vector<int> l);
  [[nodiscard]] std::complex<double> momentum_squared(int channel, std::complex<double> q) const;

  std::vector<Channel> channels_;
  std::vector<int> l_;
};

}  // namespace marchenko
