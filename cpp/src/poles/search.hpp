#pragma once

#include <optional>
#include <vector>

#include "marchenko/poles.hpp"

namespace marchenko::detail {

/// The poles that those of a similar potential have become, or nothing where one was lost.
/// `found` must come from a search with the same channels and `options`.
std::vector<std::optional<Pole>> follow_poles(const Potential& potential, const Channels& channels,
                                              double q_max, const Poles& found,
                                              const PoleOptions& options);

}  // namespace marchenko::detail
