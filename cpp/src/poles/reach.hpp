#pragma once

#include "marchenko/direct.hpp"

/// Finds V when r_max is so large that an even grid would step over it.
namespace marchenko::detail {

/// The radius up to which an even grid shows the bulk of V. As a rule that is r_max.
double survey_radius(const Potential& potential);

/// The same V, with breaks that lead the sampler to its bulk, and without the zeros after its end.
/// Those stay with an attractive Coulomb force, where r_max says which Rydberg states count.
Potential within_reach(const Potential& potential, const Channels& channels);

/// Whether the Coulomb force attracts in any channel.
bool attracts(const Channels& channels);

}  // namespace marchenko::detail
