#pragma once

#include <complex>
#include <vector>

#include "marchenko/poles.hpp"
#include "poles/residue.hpp"
#include "poles/sheet.hpp"
#include "poles/tail.hpp"

namespace marchenko::detail {

inline constexpr double kRoundingOfZero = 1e-11;  ///< Over the range of V.

/// Gives the energy, widths and residues of the zeros of one sheet.
class PoleDescriber {
 public:
  /// The arguments must outlive this object.
  PoleDescriber(const std::vector<Panel>& faithful, const Channels& channels, const Sheet& sheet,
                const Tail& tail);

  /// `zeros` holds this one too. Those that coincide share one residue. The width is negative only
  /// if the zero lies across the real axis, off the sheet.
  [[nodiscard]] Pole describe(std::complex<double> zero,
                              const std::vector<std::complex<double>>& zeros);

  /// dE/dp, for the leading momentum p.
  [[nodiscard]] std::complex<double> energy_rate(std::complex<double> leading) const;

 private:
  [[nodiscard]] double cut_shift(const Pole& pole, const Residue& residue) const;

  ResidueSolver solver_;
  const Channels& channels_;
  const Sheet& sheet_;
  const Tail& tail_;
  double radius_;
};

}  // namespace marchenko::detail
