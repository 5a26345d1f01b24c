"""Which starts the scout tries on one grid, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from marchenko._inference.contest import scout
from marchenko._inference.descent import Fit, Problem
from marchenko._inference.forward import Start
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._inverse.refine.phase_branches import Branches
from marchenko._inverse.refine.placement import starts_with_resonance
from marchenko._inverse.refine.priors import Family
from marchenko._inverse.refine.regime import Regime
from marchenko._inverse.refine.starts import plain_wells, solvable
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError

_RIVALRY = 25.0  # The log evidence that a branch can gain once its priors have its own sizes.
_PLACEMENTS = 4  # Of a narrow resonance. About every other one holds.


class Exploration:
    def __init__(
        self, data: Measurements, problem: Problem[Solved], family: Family, regime: Regime
    ) -> None:
        self._data, self._problem, self._family, self._regime = data, problem, family, regime
        self._branches = Branches(data, problem, family)
        self._fits: list[Fit[Solved]] = []  # the best first

    def run(
        self, first: list[FloatArray], will_do: Callable[[Fit[Solved]], bool]
    ) -> list[Fit[Solved]]:
        """The best fit of each branch that can matter, the best first. One that will do ends it."""
        for start in self._starts(first):
            self._fits = scout(self._problem, self._family, start, self._fits, self._regime.enough)
            if any(map(will_do, self._fits)):
                break
        if not self._fits:
            raise NumericalError(
                "no potential to start from has these bound states; check their kappa and constants"
            )
        best, *others = self._fits
        rivals = {self._branches.of(best.point): best}
        for fit in others:
            if fit.rank < (best.point.faults, best.rank[1] + _RIVALRY):
                rivals.setdefault(self._branches.of(fit.point), fit)
        return list(rivals.values())

    def _starts(self, first: list[FloatArray]) -> Iterator[Start[Solved]]:
        """Each is chosen in the light of the fits from those before it."""
        data, branches = self._data, self._branches
        guides = solvable(data, first)
        most = np.inf if self._regime.counts_nodes else 0
        likely = [point for point in guides if not point.faults and branches.of(point) <= most]
        yield from map(Start, likely)
        if self._is_met() and not self._fits[0].oddity:
            branches.settle(self._fits[0])

        wells, aimed = plain_wells(data, self._family.sizes, first[0]), []
        while start := branches.next_start(self._branch(), wells, desperate=not self._is_met()):
            aimed.append(start)
            yield start
        if self._is_met():
            # The sum of the phases does not say which channel has a node; the deep well may.
            wells = wells[1:] * (data.grid.channels > 1)
        yield from (Start(well, marching=True) for well in solvable(data, wells))
        # These come late, so that a rival can end their long descent early.
        yield from (Start(point) for point in guides if point not in likely)
        if not self._is_met():
            yield from self._with_resonance(aimed)

    def _with_resonance(self, aimed: Iterable[Start[Solved]]) -> Iterator[Start[Solved]]:
        """A descent may lose the resonance again, so there are a few tries."""
        starts = (
            start
            for fit in self._fits
            for start in starts_with_resonance(
                self._data, self._problem, fit, [*aimed, Start(fit.point)]
            )
        )
        for start in islice(starts, _PLACEMENTS):
            yield start
            if self._is_met():
                return

    def _branch(self) -> int:
        return self._branches.of(self._fits[0].point) if self._fits else 0

    def _is_met(self) -> bool:
        return bool(self._fits) and self._fits[0].meets(self._regime.met)
