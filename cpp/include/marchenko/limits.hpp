#pragma once

/// Sizes past which a request is refused before anything is allocated. They may grow.
namespace marchenko::limits {

inline constexpr int kChannels = 256;
inline constexpr int kAngularMomentum = 100;
inline constexpr int kSamples = 1'000'000;      ///< Momenta or radii in one call.
inline constexpr int kRadialSteps = 1'000'000;  ///< Steps of the direct solver.
inline constexpr int kPartialWaves = 20'000;    ///< At one energy, in elastic.hpp.
inline constexpr int kBoundStates = 1'000;
inline constexpr int kKernelTerms = 100'000;
inline constexpr int kMarchenkoUnknowns = 15'000;   ///< Channels times radial nodes.
inline constexpr int kArrayElements = 250'000'000;  ///< Real numbers in any one array (2 GB).

}  // namespace marchenko::limits
