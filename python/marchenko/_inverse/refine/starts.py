"""What the refinement takes from the Marchenko potential: sizes, starts and assumptions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from marchenko._inverse.refine.grid import Grid
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._inverse.refine.priors import Sizes, Smooth
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError

_MARCHENKO_ERROR = 0.1  # Of its height, in each length that the data resolve.
_SPOILED = 0.1  # A median miss in S past which a start is no longer near the data.
_OPAQUE = 2.0  # The e-folds by which a slow wave falls under a barrier that hides what is behind.
_SLOPES = np.linspace(0, 2, 11)  # Of a filled pocket: its relative rise from the barrier to r = 0.


def sizes_of(samples: Samples, potential: Potential, error: float) -> Sizes:
    """The size of a potential, as far as these data, with this error in S, can see it."""
    q, r = float(samples.q[-1]), potential.r_max * np.linspace(0, 1, 1001)[1:] ** 2
    size = np.minimum(np.abs(_credible(samples, potential, r)).max(axis=(1, 2)), q**2)
    # Ripples that go on to r_max are no part of V, and a V of zero needs a size too.
    size = np.maximum(size - 2 * np.median(size[r > r[-1] / 2]), 0) + error * q**2 * np.exp(-q * r)
    area = np.cumsum(size * r * np.gradient(r))
    extent = max(float(np.sqrt(2) * np.interp(area[-1] / 2, area, r)), 2 / q)
    # The centrifugal barrier hides more of V, and more samples less.
    barrier = np.sqrt(1 + min(samples.channels.l) / 2)
    faint = 3 * error * barrier / samples.q.size**0.25
    return Sizes(q, float(2 * area[-1] / extent**2), extent, barrier / q, faint, samples.q[0])


def smoothed(samples: Samples, marchenko: Potential, grid: Grid, sizes: Sizes) -> FloatArray:
    """The values of the Marchenko potential without its ripples."""
    family = Smooth(grid.nodes, sizes, 1)
    finer = np.log([1, 1, 1, 2, 1, 1])  # Half the usual correlation length.
    root = family.root(family.guess - finer)
    weights = np.abs(grid.weighted.sum(axis=0)) * sizes.q_max
    weighted = root.T * weights / (_MARCHENKO_ERROR * sizes.height) ** 2
    values = grid.project(_credible(samples, marchenko, grid.radii))
    c = np.linalg.solve(weighted @ root + np.eye(root.shape[1]), weighted @ values.T)
    return np.asarray((root @ c).T)


def first_values(data: Measurements, guide: Potential, sizes: Sizes) -> list[FloatArray]:
    """The guide smoothed; before that as it is, if smoothing spoils its fit to much of the data.

    A deep well or a resonance turns the phases so fast that it tolerates no smoothing. Last
    comes the guide without its pockets, if it has any.
    """
    samples, grid = data.samples, data.grid
    smooth, own = smoothed(samples, guide, grid, sizes), grid.project(guide(grid.radii))

    def miss(values: FloatArray, share: float) -> float:
        with suppress(ValueError, NumericalError):
            return float(np.quantile(np.abs(data.at(values).residual), share))
        return np.inf

    first = [own, smooth] if miss(smooth, 1 / 2) > _SPOILED > miss(own, 1 / 4) else [smooth]
    filled = sorted(_without_pockets(grid, own, sizes.q_max), key=lambda V: miss(V, 0.9))
    return first + filled[:1]


def _without_pockets(grid: Grid, values: FloatArray, q_max: float) -> Iterator[FloatArray]:
    """V filled up behind an opaque barrier to several slopes, if it has room for a resonance.

    Such a barrier magnifies the errors of the kernel into a pocket, whose narrow resonance no
    sample sees. No descent can remove it, since the phases above would have to turn by 180°.
    """
    diagonal, widths = np.equal(*grid.pairs), np.gradient(grid.nodes)[::-1]
    inward = values[diagonal, ::-1]
    hidden = np.cumsum(np.sqrt(np.maximum(inward, 0)) * widths, axis=1) > _OPAQUE
    level = np.where(hidden, np.maximum.accumulate(inward, axis=1), inward)
    turns = [np.sqrt(np.maximum(q_max**2 - V, 0)) @ widths for V in (inward, level)]
    if np.max(turns[0] - turns[1]) > np.pi / 4:
        depth = np.cumsum(hidden * widths, axis=1) / grid.nodes[::-1][hidden.any(axis=0)].max()
        for slope in _SLOPES:
            filled = values.copy()
            filled[diagonal] = (level * (1 + slope * depth))[:, ::-1]
            yield filled


def solvable(data: Measurements, candidates: Iterable[FloatArray]) -> list[Solved]:
    """A singular Marchenko solution can be too wild, and a state too deep for the kinematics."""
    points = []
    for values in candidates:
        with suppress(ValueError, NumericalError):
            points.append(data.at(values))
    return points


def plain_wells(data: Measurements, sizes: Sizes, first: FloatArray) -> list[FloatArray]:
    """A shallow and a deep well with the given number of bound states.

    The deep one finds resonances that hide between the samples.
    """
    grid, given = data.grid, len(data.samples.bound_states)
    shape, diagonal = np.exp(-((grid.nodes / sizes.extent) ** 2)), np.equal(*grid.pairs)
    shape *= sizes.window(grid.nodes)
    well = np.outer(diagonal, -shape)
    # Equal wells would bind in every channel at once.
    well *= 1 / (1 + grid.pairs[0][:, None] / grid.channels)
    # An unmeasured coupling shows in second order only, so no step would leave zero.
    signs = np.sign(first @ shape) * ~(diagonal | data.measured)
    coupling = np.outer(signs, shape) / sizes.extent**2

    def plain(depth: float) -> FloatArray:
        return np.asarray(depth * well + coupling)

    def binding(count: int) -> float:
        """The depth at which that many states are bound, to a tenth."""
        low, high, depth = 0.0, np.inf, sizes.extent**-2
        while count and high > 1.1 * low:
            low, high = (depth, high) if data.count_states(plain(depth)) < count else (low, depth)
            depth = min(2 * depth, (low + high) / 2)
        return low

    shallow, deep = binding(given), binding(given + 1)
    return [plain(shallow + share * (deep - shallow)) for share in (bool(given) / 3, 0.8)]


def _credible(samples: Samples, potential: Potential, r: FloatArray) -> FloatArray:
    """V, faded out where no wave reaches and it is an artefact of the assumed tail."""
    unseen = (np.array(samples.channels.l) + 1) / samples.q[-1]
    seen = 1 / np.hypot(1, (unseen / r[:, None]) ** 2)
    return np.asarray(potential(r) * seen[:, :, None] * seen[:, None, :])
