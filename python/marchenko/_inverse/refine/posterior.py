"""The posterior of V: a mixture of normal laws on a grid, with its band and its draws."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from operator import call

import numpy as np

from marchenko._direct.misfit import measured_open
from marchenko._inference.draws import Component, Draw, Gate, Sketch, draw_jobs
from marchenko._inference.mixture import is_fixed_beyond
from marchenko._inverse.refine.data_errors import EXACT, LAST_DIGIT
from marchenko._inverse.refine.grid import Grid
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._inverse.refine.thinning import telling_samples
from marchenko._physics.coulomb import rebased, smeared
from marchenko._physics.potential import Potential, panel_nodes
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray, ReadOnlyArrays, frozen
from marchenko._util.threads import in_threads

_RESOLVED = 0.2  # The largest band, relative to V from there outward, that counts as fixing V.
# A draw may miss the data by the larger of these, times the fit's misfit and times the errors.
_MOST_MISFITS, _MOST_ERRORS = 3.0, 1.5
_ROOM = 2.0  # Times the misfit of the posterior's peak: the least that lets draws move at all.
_WORTH_A_SKETCH = 0.6  # Of the samples. With more, the check of them all costs what is saved.
_FEWEST_JUDGED = 10  # Fewer draws have no spread to speak of.
_SPREAD_MISMATCH = 1.6  # The factor between that spread and the band from which to warn.


@dataclass(frozen=True)
class Fitted:
    """What draws need to know of the result that they belong to."""

    r_max: float
    misfit: float  # rms, of S
    resolved_radius: float


@dataclass(frozen=True, eq=False)
class Posterior(ReadOnlyArrays):
    edges: FloatArray  # of the grid's panels
    degree: int
    components: tuple[Component, ...]  # the heaviest first
    smearing: float = 0.0  # If not 0, V is taken beside Gaussian charges of this width, not points.
    assumed_error: float = 0.0  # The rms error of S that the band rests on, if the data state none.

    def __post_init__(self) -> None:
        frozen(self.edges)

    def family_weights(self) -> dict[str, float]:
        weights: dict[str, float] = {}
        for part in self.components:
            weights[part.family] = weights.get(part.family, 0.0) + part.weight
        return dict(sorted(weights.items(), key=lambda item: -item[1]))

    def draw(
        self, samples: Samples, fit: Fitted, count: int, seed: int, threads: int
    ) -> tuple[list[Potential], list[str]]:
        """Potentials at random, each of which gives the data back; and any doubts about them."""
        grid = Grid(len(samples.channels), self.edges, self.degree, fit.r_max, samples.q[-1])
        working = replace(samples, channels=smeared(samples.channels, self.smearing))
        stated = None if samples.sigma is None else samples.sigma[measured_open(samples)]
        error = self.assumed_error if stated is None else float(np.sqrt(np.mean(stated**2)))
        precision = np.clip(min(fit.misfit, error) / 10, EXACT, LAST_DIGIT)
        data = Measurements(working, grid, precision, 1)
        peaks = [data.at(part.peak) for part in self.components]

        root_count = np.sqrt(data.open_rows.sum() / 2)
        best = float(np.linalg.norm(peaks[0].residual[data.open_rows]) / root_count)
        allowed = max(_MOST_MISFITS * fit.misfit, _MOST_ERRORS * error, _ROOM * best)
        gate = Gate(data.open_rows, root_count * allowed)
        rng = np.random.default_rng(seed)
        jobs = draw_jobs(data, self.components, peaks, data.owners, gate, rng, _sketch(data, peaks))
        draws = in_threads(call, islice(jobs, count), min(threads, count))
        doubts = list(_spread_doubts(data, draws, fit.resolved_radius))
        if allowed > _MOST_MISFITS * max(fit.misfit, error):
            doubts.append(
                f"The draws may miss the data by {allowed:.1e} in S, where the potential "
                f"misses by {fit.misfit:.1e}, so errors taken from them are too large."
            )
        potentials = (grid.potential(draw.point.values) for draw in draws)
        return [
            rebased(V, working.channels, samples.channels, samples.q[-1]) for V in potentials
        ], doubts


def _sketch(data: Measurements, peaks: Sequence[Solved]) -> Sketch[Solved] | None:
    kept = telling_samples(data.samples, data.grid.edges[-1])
    if kept.mean() > _WORTH_A_SKETCH:
        return None
    few, rows = data.thinned(kept), np.append(kept, True)[data.owners]
    own = [replace(peak, residual=peak.residual[rows]) for peak in peaks]
    return Sketch(few, own, rows, few.owners)


def _spread_doubts(
    data: Measurements, draws: Sequence[Draw[Solved]], start: float
) -> Iterator[str]:
    """Held against the same draws before their correction, which spares the luck of the draw."""
    if len(draws) < _FEWEST_JUDGED:
        return
    r = data.grid.radii
    functions = data.grid.functions(r[r >= start] if start < r[-1] else r).T
    own, linear = (
        np.std(np.array(values)[:, data.measured] @ functions, axis=0)
        for values in ([draw.point.values for draw in draws], [draw.linear for draw in draws])
    )
    ratio = float(np.median(own[linear > 0] / linear[linear > 0]))
    if not 1 / _SPREAD_MISMATCH < ratio < _SPREAD_MISMATCH:
        yield (
            f"To meet the data, the draws had to spread {ratio:.2g} times as far as the band does. "
            f"Errors taken from them, as those of poles are, may be too "
            f"{'small' if ratio < 1 else 'large'} by that factor."
        )


def band(grid: Grid, roots: FloatArray) -> Potential:
    """The standard deviation of V, given a root (elements × nodes, any) of its covariance."""
    r = np.union1d(grid.edges, panel_nodes(grid.edges, 2 * grid.degree))
    by_element = roots.reshape(-1, grid.nodes.size, roots.shape[1])
    sigma = grid.matrices(np.linalg.norm(grid.functions(r) @ by_element, axis=2).T)
    if r[-1] < grid.r_max:
        r, sigma = np.append(r, grid.r_max), np.vstack([sigma, sigma[-1:]])
    # Straight lines between the points, so that it cannot dip below zero.
    return Potential(r, np.stack([sigma[1:] + sigma[:-1], np.diff(sigma, axis=0)], 1) / 2)


def resolved_radius(
    data: Measurements, potential: Potential, bands: Sequence[Potential], least: float
) -> float:
    """The first radius from `least` on beyond which every band is small beside V; else r_max.

    Only the measured elements count.
    """
    a, b = (index[data.measured] for index in data.grid.pairs)
    r = np.append(least, data.grid.radii[data.grid.radii > least])
    sigma = np.max([width(r)[:, a, b] for width in bands], axis=(0, 2))
    size = np.abs(potential(r)[:, a, b]).max(axis=1)
    return float(r[is_fixed_beyond(size, sigma, _RESOLVED)].min(initial=data.grid.r_max))
