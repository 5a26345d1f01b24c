#pragma once

#include <vector>

#include "direct/mesh.hpp"
#include "marchenko/direct.hpp"

namespace marchenko::detail {

struct Levels {
  std::vector<double> kappas;  ///< Falling; a degenerate level is repeated.
  Mesh mesh;                   ///< Serves the wave functions of them all.
};

/// Counting separates the bound states, and the zeros of the Jost determinant then place them.
Levels find_levels(const std::vector<Panel>& panels, const Channels& channels,
                   const DirectOptions& options);

}  // namespace marchenko::detail
