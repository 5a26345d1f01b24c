#pragma once

#include <array>
#include <complex>
#include <vector>

#include "marchenko/eigen.hpp"

namespace marchenko {

inline constexpr double kHbarC = 197.3269804;  ///< MeV fm
inline constexpr double kFineStructure = 1 / 137.035999084;

/// How the Coulomb force c/r is softened within a radius R.
enum class ChargeShape : bool {
  kSphere,   ///< c (3 - r^2/R^2) / (2R) inside R, as for a uniform sphere.
  kGaussian  ///< c erf(r/R) / r.
};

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

  /// The same nonrelativistic channels with these energies, in MeV, added to their thresholds. An
  /// atom's levels would lose their digits if they were added to its mass.
  [[nodiscard]] Channels with_excitations(const std::vector<double>& energies) const;

  /// The same channels with the force strengths[a] / r added, in fm^-1; repulsive if positive.
  /// `radii` are in fm, one for each channel; without them the charges are points.
  [[nodiscard]] Channels with_coulomb(const std::vector<double>& strengths,
                                      const std::vector<double>& radii = {},
                                      ChargeShape shape = ChargeShape::kSphere) const;
  /// The same for the charges of each channel's particles, in units of e. The strength is
  /// 2 mu Z1 Z2 alpha / (hbar c), with the reduced rest mass mu in either kinematics.
  [[nodiscard]] Channels with_charges(const std::vector<std::array<double, 2>>& charges,
                                      const std::vector<double>& radii = {},
                                      ChargeShape shape = ChargeShape::kSphere) const;
  /// The same relativistic channels with the Sommerfeld parameter eta = Z1 Z2 alpha / v, where v is
  /// the speed of one particle in the rest frame of the other. The strength 2 q_a eta then grows
  /// from its value at the threshold, which a closed channel keeps. What it gains is the force of
  /// point charges, whatever their radius.
  [[nodiscard]] Channels with_relativistic_sommerfeld() const;

  [[nodiscard]] bool charged() const;
  /// The strength of the Coulomb force at the channel's threshold, in fm^-1.
  [[nodiscard]] double coulomb(int channel) const { return channels_.at(channel).coulomb; }
  /// Whether any strength depends on the energy.
  [[nodiscard]] bool coulomb_varies() const { return relativistic_sommerfeld_ && charged(); }
  /// The strength at the channel's own momentum. It counts as closed if Im q_a > |Re q_a|.
  [[nodiscard]] std::complex<double> coulomb_at(int channel, std::complex<double> momentum) const;
  /// The Coulomb potential at r and at the threshold, in fm^-2.
  [[nodiscard]] double coulomb_potential(int channel, double r) const;
  /// The radius from which that is the potential of point charges.
  [[nodiscard]] double point_charge_radius(int channel) const;

  [[nodiscard]] int size() const { return static_cast<int>(l_.size()); }
  [[nodiscard]] const std::vector<int>& l() const { return l_; }

  /// The q at which `channel` opens. Its momentum is exactly zero there.
  [[nodiscard]] double threshold(int channel) const;

  /// The momentum q_a of `channel` on the physical sheet, for Im q >= 0: it has the sign of a
  /// real q where the channel is open, and is i|q_a| where it is closed.
  [[nodiscard]] std::complex<double> momentum(int channel, std::complex<double> q) const;

  /// The q, with Re q >= 0 unless `channel` is 0, at which `channel` has this momentum.
  [[nodiscard]] std::complex<double> first_momentum(int channel,
                                                    std::complex<double> momentum) const;

  /// The energy above the first threshold in MeV; or, for channels made from offsets, q^2.
  [[nodiscard]] std::complex<double> energy(std::complex<double> q) const;
  /// Its derivative in q^2.
  [[nodiscard]] std::complex<double> energy_slope(std::complex<double> q) const;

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
    double reduced_mass = 0;    // MeV; 0 with offsets
    double coulomb = 0;
    double charge_radius = 0;
  };

  Channels(std::vector<Channel> channels, std::vector<int> l);
  [[nodiscard]] std::complex<double> momentum_squared(int channel, std::complex<double> q) const;

  std::vector<Channel> channels_;
  std::vector<int> l_;
  ChargeShape shape_ = ChargeShape::kSphere;
  bool relativistic_sommerfeld_ = false;
};

}  // namespace marchenko
