#pragma once

#include <cstddef>
#include <vector>

#include "direct/sampling.hpp"

namespace marchenko::detail {

struct Step {
  double start = 0, end = 0;
  int degree = 0;
  std::size_t offset = 0;  ///< Of its polynomial in Mesh::coefficients.
};

/// Steps short enough for a Taylor series, with V expanded about the start of each.
struct Mesh {
  std::vector<Step> steps;
  std::vector<double> coefficients;  ///< As simd::TaylorStep takes them.
  std::vector<int> l;
  /// For each channel the strength of a point charge's force, and where it begins; or empty.
  std::vector<double> coulomb, coulomb_from;
  double length = 0;     ///< The scale on which u' is compared with u.
  double tolerance = 0;  ///< For the terms of a series.
};

enum class Direction : bool { kOutward, kBothWays };

/// A mesh from the inside out, for channel momenta with |q_a| <= wavenumber. Over one step the
/// potentials and the energy, and likewise the centrifugal barrier, turn the solution by no more
/// than `phase` radians or e-folds.
Mesh outward_mesh(const std::vector<Panel>& panels, const Channels& channels, double wavenumber,
                  double phase, double tolerance, Direction direction = Direction::kOutward);

/// The steps of a mesh made for both ways, from the outside in, without the innermost.
Mesh inward_mesh(const Mesh& outward);

}  // namespace marchenko::detail
