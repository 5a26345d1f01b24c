#pragma once

#include <optional>
#include <vector>

#include "marchenko/poles.hpp"

namespace marchenko::detail {

/// The most that q_max times the range of V may be. The time grows as its square, to some seconds.
inline constexpr double kLongestSearch = 4000;

/// The poles that those of a similar potential have become, or nothing where one was lost.
/// `found` must come from a search with the same channels and `options`.
std::vector<std::optional<Pole>> follow_poles(const Potential& potential, const Channels& channels,
                                              double q_max, const Poles& found,
                                              const PoleOptions& options);

}  // namespace marchenko::detail
