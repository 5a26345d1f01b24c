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

/// How far a Taylor series may go, for channel momenta with |q_a| <= wavenumber. In one step the
/// potentials and the energy, and likewise the centrifugal barrier, turn the solution by no more
/// than `phase` radians or e-folds.
struct Pace {
  /// Throws if the panels would take too many steps. `own` must outlive this object.
  Pace(const std::vector<Panel>& panels, const Channels& own, double fastest, double turn,
       double goal);

  /// Where to end this many steps from r, if V is no larger than `strength`.
  [[nodiscard]] double step_end(const Panel& panel, double r, double strength, int steps) const;
  /// Whether the equation is singular at r = 0.
  [[nodiscard]] bool singular() const { return highest_l > 0 || strongest > 0; }
  /// The c of the force c/r that is not in the panels.
  [[nodiscard]] double coulomb(int channel, double r) const {
    return r > channels.point_charge_radius(channel) ? channels.coulomb(channel) : 0;
  }

  const Channels& channels;
  double wavenumber, phase;
  int lowest_l, highest_l;
  double strongest = 0;  ///< Of those |c|.
  double length;         ///< The scale on which u' is compared with u.
  double tolerance = 0;  ///< For the terms of a series.
  double count = 0;      ///< Of the steps, roughly,
  double numbers = 0;    ///< and of the numbers in their polynomials.
};

enum class Direction : bool { kOutward, kBothWays };

/// A mesh from the inside out, at that pace.
Mesh outward_mesh(const std::vector<Panel>& panels, const Channels& channels, double wavenumber,
                  double phase, double tolerance, Direction direction = Direction::kOutward);

/// The steps of a mesh made for both ways, from the outside in, without the innermost.
Mesh inward_mesh(const Mesh& outward);

}  // namespace marchenko::detail
