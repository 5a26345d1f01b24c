#pragma once

#include <vector>

#include "direct/sampling.hpp"

/// V as polynomials, for problems in which a faint part of it counts with a large weight.
namespace marchenko::detail {

inline constexpr double kJostTolerance = 1e-13;

/// Panels whose errors stay at the level of rounding when weighted with exp(growth r).
std::vector<Panel> weighted_panels(const Potential& potential, const Channels& channels,
                                   double highest_q, double growth, const Execution& execution);

/// Those up to where the weighted V has died out. They serve to find the position of a pole.
std::vector<Panel> felt_panels(std::vector<Panel> panels, double growth);

/// Those refined until each element of V has its own relative accuracy at each radius, up to where
/// it has died out under any barrier. A weak coupling or a faint tail may decide a width, or a.
std::vector<Panel> faithful_panels(std::vector<Panel> panels, const Potential& potential,
                                   const Channels& channels, double growth,
                                   const Execution& execution);

/// The radius from which every channel's Coulomb force is that of point charges.
double cloud_radius(const Channels& channels);

}  // namespace marchenko::detail
