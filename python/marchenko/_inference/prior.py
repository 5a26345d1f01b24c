"""Priors: blocks of values, each a Gaussian process with a few free scales."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marchenko._util.arrays import FloatArray

Numbers = NDArray[Any]  # Real, or complex while a derivative is taken.


class Prior(ABC):
    """A block is its centre plus `root @ c`, with independent standard normal c.

    The logarithms of the scales are normal too. Each belongs to one block, and they come in the
    order of the blocks.
    """

    name: str
    guess: FloatArray  # The mean of those logarithms,
    precision: FloatArray  # the inverse of their covariance,
    leeway: FloatArray  # and the deviation of each.

    @abstractmethod
    def roots(self, logs: FloatArray) -> list[FloatArray]:
        """For each block (values, any)."""

    @abstractmethod
    def derivatives(self, logs: FloatArray) -> list[FloatArray]:
        """Of each block's leading columns in each own logarithm, (own scales, values, any).

        The other columns are constant.
        """

    def scales_from(self, other: Prior, logs: FloatArray) -> FloatArray | None:
        """Its own `logs` that stand for those of another prior, if the two are akin."""
        return logs if other is self else None


def fourier_waves(w: Numbers, period: complex, count: int) -> tuple[Numbers, Numbers]:
    """Frequencies, and the cosines and then the sines at each w, with a mean square of 1."""
    frequencies = 2 * np.pi * (np.arange(count) + 0.5) / period
    waves = np.concatenate(cos_sin(w[:, None] * frequencies), axis=1)
    return np.append(frequencies, frequencies), np.sqrt(2) * waves


def cos_sin(angles: Numbers) -> tuple[Numbers, Numbers]:
    """To first order in the imaginary part, which is only a derivative's step."""
    cos, sin = np.cos(angles.real), np.sin(angles.real)
    if np.iscomplexobj(angles):
        return cos - 1j * (angles.imag * sin), sin + 1j * (angles.imag * cos)
    return cos, sin


def matern(frequencies: Numbers, length: complex) -> Numbers:
    """The amplitudes of waves that add up to a Matérn process of order 5/2."""
    return normalised((1 + (frequencies * length) ** 2 / 5) ** -1.5)


def few_waves(w: FloatArray, length: float) -> FloatArray:
    """A root of such a process, without its finest detail."""
    frequencies, waves = fourier_waves(w, w[-1] + 2 * length, 9)
    return np.asarray(waves * matern(frequencies, length))


def normalised(spectrum: Numbers) -> Numbers:
    return np.asarray(spectrum / np.sqrt(spectrum @ spectrum))
