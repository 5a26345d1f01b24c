#pragma once

#include <complex>
#include <functional>
#include <optional>
#include <vector>

/// The zeros of an analytic function, given by its logarithm on any branch.
namespace marchenko::detail {

using LogFunction = std::function<std::complex<double>(std::complex<double>)>;

/// A rectangle. Left of Re z = `taper`, if that is positive, it narrows to a wedge towards z = 0.
struct Region {
  double left = 0, right = 0, bottom = 0, top = 0;
  double taper = 0;
};

/// All in the region, a multiple one repeated, by the argument principle. Far from any zero, the
/// function must not turn by more than a circle within `spacing`.
std::vector<std::complex<double>> find_zeros(const LogFunction& log_f, const Region& region,
                                             double spacing);

/// The zero that Muller's method finds, if it stays within `reach` of the start.
std::optional<std::complex<double>> polish_zero(const LogFunction& log_f,
                                                std::complex<double> start, double reach);

}  // namespace marchenko::detail
