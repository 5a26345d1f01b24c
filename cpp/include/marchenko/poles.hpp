#pragma once

#include <Eigen/Core>
#include <complex>
#include <cstdint>
#include <limits>
#include <vector>

#include "marchenko/direct.hpp"

/// The poles of S, and its behaviour at the first threshold. Errors are those of direct.hpp.
namespace marchenko {

enum class PoleKind : std::uint8_t {
  kBound,
  kVirtual,  ///< On the real axis of energy below the first threshold, but not bound.
  kResonance
};

struct Pole {
  PoleKind kind = PoleKind::kResonance;
  /// Of each channel, in fm^-1. The signs of their imaginary parts name the sheet.
  Eigen::VectorXcd momenta;
  std::complex<double> energy;  ///< E - i width/2, in the unit of Channels::energy.
  double width = 0;             ///< Never negative, and relatively accurate however small.
  /// T_ab -> residues(a, b) / (energy - E), with S = 1 + 2iT. NaN for a resonance's closed
  /// channels.
  Eigen::MatrixXcd residues;
  Eigen::VectorXd partial_widths;  ///< 2 |residues(a, a)| for a resonance's open channels, else 0.
  double cut_shift = 0;  ///< About how far the energy would move if V went on beyond r_max.
  /// About how far rounding may have moved a resonance's width. A width or partial width that is
  /// lost in its error, or too small for a double, is 0.
  double width_error = 0;
};

struct PoleOptions {
  /// The search goes no further than this below the real axis, in fm^-1.
  double depth = std::numeric_limits<double>::infinity();
  /// The sign of Im q_a for each channel, to search that one sheet. If empty, the search covers
  /// the physical sheet and each one that joins it between two thresholds.
  std::vector<int> sheet;
  Execution execution;
};

struct Poles {
  std::vector<Pole> poles;  ///< By rising real energy, without the mirror images of Im E > 0.
  /// The search saw every pole with |Im q_a| under this, in the highest open channel of its sheet.
  /// Further down, cutting V at r_max or rounding would decide the answer.
  double depth = 0;
};

/// Every bound state, and the virtual states and resonances with Re q up to `q_max`.
///
/// Poles that cutting V at r_max makes are left out, unless V is still so strong there that the
/// edge must be meant, as in a square well. With a Coulomb force, the poles that crowd a threshold
/// are too: those with Im q < -2 Re q, and Rydberg resonances whose orbits reach beyond r_max.
[[nodiscard]] Poles poles(const Potential& potential, const Channels& channels, double q_max,
                          const PoleOptions& options = {});

/// q^(2l+1) cot delta = -1/a + r q^2 / 2 + ... in the first channel.
///
/// With a Coulomb force the left side is w (C0^2 q cot delta + c h(eta)), where w is the product of
/// q^2 + (c / 2s)^2 over s = 1...l, and h = Re psi(1 + i eta) - log |eta|. If other channels share
/// the threshold, cot delta stands for Re(1 / T_11).
struct EffectiveRange {
  double a = 0;  ///< In fm^(2l+1).
  double r = 0;  ///< In fm^(1-2l).
};

/// Without any force a is 0 and r is NaN. Throws NumericalError if they do not fit a double.
[[nodiscard]] EffectiveRange effective_range(const Potential& potential, const Channels& channels,
                                             const Execution& execution = {});

}  // namespace marchenko
