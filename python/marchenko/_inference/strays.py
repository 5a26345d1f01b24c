"""Heavy tails for the errors: any sample may be one of a few whose error is far larger.

Such a sample pulls the fit towards itself and inflates the factor on all errors, and so hides. It
is therefore held against what the other samples foretell, and the evidence decides.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import scipy

from marchenko._inference.evidence import Model, climb
from marchenko._util.arrays import FloatArray

_SUSPICIOUS = 5e-4  # The chance of a miss under which the evidence is asked. It then rarely agrees.
_MOST_STRAYS = 0.2  # As a share of the samples. With more, the errors or the model are wrong.
_LONGEST_RUN = 8  # Of neighbours. More are a feature that the model lacks, and cost much time.
_LOOK_AHEAD = 3  # So many strays can hide one another, and gain nothing until all are distrusted.
_RETUNING_TRIALS = 4  # The factor on the errors falls far once a stray is out.


def reviewed(model: Model, residual: FloatArray) -> Model:
    """The model with just the samples distrusted that the evidence wants; itself if it has them."""
    if not model.linear.noise.strays and np.abs(residual).max() < model.linear.noise.least_stray:
        return model
    whole = model.under(model.linear.noise) if model.linear.weights.min() < 1 else model
    fewer = _with_fewer_strays(whole, residual)
    best = _with_further_strays(fewer, residual)
    if best is not fewer:  # The scales were tuned anew, and that gain is no sign of a stray.
        best = _with_fewer_strays(best, residual)
    return model if best is whole else best


def _with_fewer_strays(model: Model, residual: FloatArray) -> Model:
    """A sample that an earlier and rougher fit distrusted may be within reach of this one."""
    noise = model.linear.noise
    misses = np.abs(noise.by_sample(residual)).max(axis=1)
    for sample in noise.strays:
        trial = model.under(model.linear.noise.trusting(sample))
        if trial.cost < model.cost or misses[sample] < noise.least_stray:
            model = trial
    return model


def _with_further_strays(model: Model, residual: FloatArray) -> Model:
    noise, best, trial = model.linear.noise, model, model
    fruitless = 0
    while fruitless < _LOOK_AHEAD:
        suspect = _worst_sample(trial, residual)
        if suspect is None:
            break
        sample, widening, factor = suspect
        # One that is distrusted already comes up again if the factor has fallen since.
        noise = noise.distrusting(sample, widening * noise.strays.get(sample, 1.0))
        too_many = len(noise.strays) > _MOST_STRAYS * noise.samples
        if too_many or _most_neighbours(noise.strays) > _LONGEST_RUN:
            break
        trial = trial.under(noise)
        trial = replace(trial, logs=np.append(trial.logs[:-1], np.log(factor)))
        trial = climb(trial, 1.0, _RETUNING_TRIALS)
        best, fruitless = (trial, 0) if trial.cost < best.cost else (best, fruitless + 1)
    return best


def _most_neighbours(samples: Iterable[int]) -> int:
    places = np.array(sorted(samples))
    return int(np.unique(places - np.arange(places.size), return_counts=True)[1].max())


def _worst_sample(model: Model, residual: FloatArray) -> tuple[int, float, float] | None:
    """A suspect, the widening of its errors that fits its miss, and the factor for the others."""
    noise, (chi2, squares) = model.linear.noise, model.left_out()
    numbers = noise.by_sample(noise.shares).sum(axis=1)
    # The median is blind to the strays. It comes in the unit of the present factor on the errors.
    usual = np.median(chi2 / scipy.special.chdtri(numbers, 0.5))
    factor = max(1.0, model.factors[1] * min(np.sqrt(usual), 1))
    chi2 = np.maximum(chi2, 0) * (model.factors[1] / factor) ** 2

    suspect = scipy.special.chdtrc(numbers, chi2) < _SUSPICIOUS
    suspect &= np.abs(noise.by_sample(residual)).max(axis=1) > noise.least_stray
    if not suspect.any():
        return None
    sample = int(np.argmax(np.where(suspect, chi2 - numbers, -np.inf)))
    return sample, float(np.sqrt(squares[sample] / numbers[sample]) / factor), float(factor)
