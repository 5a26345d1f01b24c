"""How well a potential gives the data back."""

from dataclasses import dataclass

import numpy as np

from marchenko._physics.channels import both_open, is_open
from marchenko._physics.covariance import whitening
from marchenko._physics.samples import Samples
from marchenko._util.arrays import BoolArray, ComplexArray

# S that is this close to unitary was built from phases, whatever their errors.
_UNITARY = 1e-7


@dataclass(frozen=True, kw_only=True)
class Misfit:
    """How the direct solver's S for a potential differs from the measured open-channel S.

    With S = 1 + 2iT, the misfit in T is half of that in S.
    """

    rms: float  # of |ΔS|
    largest: float  # of |ΔS|
    chi2_per_point: float | None  # None if the data have no errors


def measured_open(samples: Samples) -> BoolArray:
    """The measured elements between open channels, each pair once, (m, n, n)."""
    return np.triu(both_open(samples.channels, samples.q) & ~np.isnan(samples.S))


def independent_points(samples: Samples) -> int:
    """How many real numbers those elements hold: two each, or one where unitarity ties them."""
    return int(measured_open(samples).sum(axis=(1, 2)) @ np.where(tied_by_unitarity(samples), 1, 2))


def tied_by_unitarity(samples: Samples) -> BoolArray:
    """The samples whose open block is whole and unitary, as one that was built from phases."""
    measured = measured_open(samples)
    block = np.where(measured | measured.swapaxes(1, 2), samples.S, 0)
    flux = is_open(samples.channels, samples.q)
    defect = block @ block.conj() - flux[:, :, None] * np.eye(flux.shape[1])
    return np.asarray(np.abs(defect).max(axis=(1, 2)) < _UNITARY)


def pulls_of(samples: Samples, S: ComplexArray) -> ComplexArray:
    """Data − S in independent errors, or as it is without any; 0 where not `measured_open`."""
    measured = measured_open(samples)
    pulls, misses = np.zeros(S.shape, dtype=complex), (samples.S - S)[measured]
    if samples.covariance is not None:
        weights = whitening(samples.covariance, measured[:, *np.triu_indices(S.shape[1])])
        misses = (weights @ misses.view(np.float64)).view(np.complex128)
    elif samples.sigma is not None:
        misses /= np.maximum(samples.sigma[measured], 1e-30)
    pulls[measured] = misses
    return pulls


def measure_misfit(samples: Samples, S: ComplexArray) -> Misfit:
    """Compare a potential's S at `samples.q` with the data."""
    errors, chi2 = np.abs(S - samples.S)[measured_open(samples)], None
    if samples.sigma is not None:
        chi2 = float(np.sum(np.abs(pulls_of(samples, S)) ** 2) / independent_points(samples))
    return Misfit(
        rms=float(np.sqrt(np.mean(errors**2))), largest=float(errors.max()), chi2_per_point=chi2
    )
