"""How far a descent trusts the data: little at first, and more as it comes closer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from marchenko._inference.noise import Noise
from marchenko._util.arrays import FloatArray

# The boldness is the factor by which one step is asked to cut the misfit.
_LEAST_BOLDNESS, _FIRST_BOLDNESS, _MOST_BOLDNESS = 5.0, 25.0, 3125.0
_BOLDNESS_GROWTH = 5.0  # After each step that needed no damping.
_SCALE_TRIALS = 5  # Before each step.
_EARLY_SCALE_TRIALS = 2  # Scales for inflated errors are soon outdated.
_STEPS_WITH_FREE_SCALES = 10  # That trust every sample. Then the scales are held, lest they wander.


class Caution(Enum):
    """Which samples a descent sets aside for the time being."""

    NONE = 0
    WARY = 1  # Those that it misses by far.
    MARCHING = 2  # All before them too, where the problem is further from linear.


@dataclass(frozen=True)
class Schedule:
    factor: float  # on the white errors, with which to weigh the samples
    floor: float  # below which the evidence may not take that factor yet
    caution: Caution
    boldness: float = _FIRST_BOLDNESS
    damping: float = 0.0
    trusting_steps: int = 0

    @property
    def scale_trials(self) -> int:
        if self.trusting_steps >= _STEPS_WITH_FREE_SCALES:
            return 0
        return _SCALE_TRIALS if self.floor == 1 else _EARLY_SCALE_TRIALS

    @property
    def annealed(self) -> bool:
        """Whether the size of the errors is the data's own choice, and not the floor's."""
        return self.floor == 1 or self.factor**2 > 2 * self.floor**2

    def trust(self, noise: Noise, residual: FloatArray) -> FloatArray:
        """A weight for each row, under 1 where a sample is too far off for one linear step.

        A step can cut a miss d to about d², or d/boldness, which then counts as the error.
        """
        if self.caution is Caution.NONE:
            return np.ones(residual.size)
        own = noise.misses(residual)
        worst = noise.by_sample(own).max(axis=1)
        if self.caution is Caution.MARCHING:
            worst = np.maximum.accumulate(worst[::-1])[::-1]
        misses = np.where(noise.owners < 0, own, worst[noise.owners])
        left = misses * np.maximum(misses, 1 / self.boldness)
        errors = self.factor * noise.errors * noise.widening / noise.weights(self.factor)
        return np.asarray(1 / np.maximum(1, left / errors))

    def with_less_caution(self, noise: Noise, residual: FloatArray) -> Schedule:
        """For when the samples that were set aside have not come within reach."""
        relaxed = replace(self, caution=Caution(self.caution.value - 1), damping=0.0)
        if relaxed.caution is not Caution.NONE:
            return relaxed
        factor = max(self.factor, first_inflation(noise, residual))
        return replace(relaxed, factor=factor, floor=factor)

    def cooled(self, misfit: float, curvature: float, *, idle: bool) -> Schedule:
        """With the floor lowered as far as the next step can follow.

        The `misfit` and the `curvature` that a linear step would leave are in white errors.
        """
        if self.damping:
            boldness = _LEAST_BOLDNESS
        else:
            boldness = min(_BOLDNESS_GROWTH * self.boldness, _MOST_BOLDNESS)
        if self.damping and not idle:
            return replace(self, boldness=boldness)
        floor = max(1.0, min(self.floor, max(misfit / boldness, 0.0 if idle else curvature)))
        factor = self.factor if self.annealed else floor
        return replace(self, factor=factor, floor=floor, boldness=boldness)


def first_inflation(noise: Noise, residual: FloatArray) -> float:
    """The factor on the white errors with which to set out from this residual."""
    misfit = float(np.sqrt(np.mean(noise.whiten(residual) ** 2)))
    return max(1.0, min(misfit, 1 / noise.typical) / _FIRST_BOLDNESS)
