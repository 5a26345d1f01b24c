#pragma once

// Why finite elements, where the coupled-channel solver sums Taylor series: those need U as a
// polynomial, and a quadrature of their own for the derivatives. Elements need only the values of U
// at their nodes, and the derivative of S in each value is exactly the squared wave there.

#include <Eigen/Core>
#include <array>
#include <vector>

#include "elastic/collision.hpp"
#include "simd/kernels.hpp"

namespace marchenko::optical {

inline constexpr int kNodes = simd::kElementNodes;
inline constexpr double kLongestTurn = 3;  ///< Radians in an element, which must stay under pi.
inline constexpr int kMostHalvings = 5;
inline constexpr double kLeastGain =
    2;  ///< By which halving must cut an error that is no rounding.

/// Lobatto's rule on (0, 1).
struct Lobatto {
  std::array<double, kNodes> nodes, weights;
  /// The integrals of f_i' f_j', where the polynomial f_i is 1 at node i and 0 at the others.
  std::array<double, std::size_t{kNodes} * kNodes> stiffness;
};

const Lobatto& lobatto();

/// Finite elements, each with its own kNodes radii. The outer two lie just inside it, so that the
/// potential may jump at an edge. The wave vanishes at the first edge.
struct Grid {
  std::vector<double> edges;
  Eigen::VectorXd radii, weights;
};

/// A grid, and the terms of a potential at its radii.
struct Table {
  Grid grid;
  Eigen::MatrixXcd terms;
};

/// A grid that should resolve the potential at these energies, and then the same with each element
/// halved. They leave out the inside of a wall, and a tail that would change S by less than `tail`
/// in a wave of unit amplitude.
std::array<Table, 2> tabulate(const OpticalPotential& potential, const Collision& collision,
                              const std::vector<Motion>& motions, double tail,
                              const ElasticOptions& options);

/// With each element halved.
Table refined(const Grid& grid, const OpticalPotential& potential);

}  // namespace marchenko::optical
