"""The potential that the Marchenko equation gives for a kernel."""

import numpy as np
from numpy.typing import ArrayLike

from marchenko._inverse.kernel.terms import Kernel, native_kernel
from marchenko._inverse.solve.origin import continue_inward, core_radius, innermost_radius
from marchenko._inverse.solve.panels import first_edges, sample_potential
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray, positive_number, real_vector
from marchenko._util.threads import thread_count


def solve_marchenko(
    kernel: Kernel, radii: ArrayLike, *, threads: int | None = None
) -> tuple[FloatArray, float]:
    """V at the radii, (m, n, n), and the singular radius, inside which V is NaN.

    That is where 1 + F stops being positive definite, or 0 if it stays so down to the least radius.
    """
    r, count = real_vector("radii", radii), thread_count(threads)
    if r.size == 0:
        return np.empty((0, len(kernel.l), len(kernel.l))), 0.0
    solution = native_kernel(kernel).solve(r.min(), r.max(), count)
    return solution.potential(r, count), solution.singular_radius()


def potential_from_kernel(
    kernel: Kernel, r_max: float, *, threads: int | None = None
) -> tuple[Potential, float, float]:
    """The potential out to `r_max`, its core radius, and the singular radius.

    Inside the core radius the kernel does not fix V, which is continued from outside.
    """
    r_max, count = positive_number("r_max", r_max), thread_count(threads)
    native = native_kernel(kernel)
    bandwidth, steepest = _momentum_scales(kernel, r_max)
    r_min = min(innermost_radius(kernel.l, bandwidth, steepest), r_max / 2)
    solution = native.solve(r_min, r_max, count)
    singular = solution.singular_radius()

    def solved(r: FloatArray) -> FloatArray:
        return solution.potential(r, count)

    core = core_radius(solved, kernel.l, r_min, singular, bandwidth, r_max)
    inner = continue_inward(solved, core, r_max, singular, len(kernel.l))
    cutoff = 0.0 if kernel.cut is None else kernel.cutoff
    edges = first_edges(core, singular, cutoff, r_max, bandwidth)
    return sample_potential(solved, inner, core, edges, bandwidth), core, singular


def _momentum_scales(kernel: Kernel, r_max: float) -> tuple[float, float]:
    """The largest momentum that the kernel resolves, and the largest Im q of its cut terms."""
    if kernel.cut is not None and len(kernel.cut.momenta):
        bandwidth, steepest = np.abs(kernel.cut.momenta.real).max(), kernel.cut.momenta.imag.max()
    elif kernel.uncut is not None:
        bandwidth, steepest = np.abs(kernel.uncut.momenta).max(initial=0), 0
    else:
        bandwidth = steepest = 0
    return max(float(bandwidth), 1 / r_max), float(steepest)
