#pragma once

#include <optional>
#include <vector>

#include "marchenko/poles.hpp"

namespace marchenko::detail {

/// The most that q_max times the range of V may be. The time grows as its square, to some seconds.
inline constexpr double kLongestSearch = 4000;

/// Where a pole is expected, on a sheet that joins the physical one.
struct PoleGuess {
  int radiating = 0;             ///< How many channels do. With none it is the next bound state.
  std::complex<double> leading;  ///< The momentum of the last of them.
};

/// The pole next to each guess, or nothing. None may lie much further down than `depth`.
std::vector<std::optional<Pole>> follow_poles(const Potential& potential, const Channels& channels,
                                              double q_max, double depth,
                                              const std::vector<PoleGuess>& guesses,
                                              const Execution& execution);

}  // namespace marchenko::detail
