#pragma once

#include <vector>

#include "direct/mesh.hpp"
#include "marchenko/direct.hpp"

namespace marchenko::detail {

struct Levels {
  std::vector<double> kappas;  ///< Falling; a degenerate level is repeated.
  Mesh mesh;                   ///< Serves the wave functions of them all.
};

/// Which states are sought. One within the errors of zero energy is not bound. An attractive
/// Coulomb force binds without end, so of those only the ones count whose classical orbit lies
/// within r_max.
struct Window {
  double shallowest = 0;  ///< The least kappa.
  double radius = 0;      ///< Beyond which no channel's decaying wave has a node.
};

Window search_window(const Channels& channels, double r_max, double tolerance);

/// Counting separates the bound states, and the zeros of the Jost determinant then place them.
Levels find_levels(const std::vector<Panel>& panels, const Channels& channels, double shallowest,
                   const DirectOptions& options);

}  // namespace marchenko::detail
