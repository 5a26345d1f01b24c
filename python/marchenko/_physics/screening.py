"""The physical checks that all data pass, whether they come from a table or from arrays.

Errors name the sample. Notes and doubts give only its momentum, so that they read the same when
a table is screened again by the inversion.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marchenko._physics.channels import Channels, both_open, either_open, is_open
from marchenko._physics.covariance import covariance_of_rows
from marchenko._physics.data import ScatteringData
from marchenko._physics.lost_flux import unplaced_loss
from marchenko._physics.samples import Samples
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray

# A violation of symmetry or unitarity that S printed to two decimals can show.
_ROUNDING = 1e-2
# The change in S from rounding a phase to 0.01°. It is allowed on top of any stated error.
_LAST_DIGIT = 2e-4
# Violations below this are not worth a note.
_NEGLIGIBLE = 1e-6
_COPIED = 1e-12  # Relative: values this close are one value.
# If more than a few rows repeat an energy so many errors off, they are of another wave or system.
_FEW_ROWS, _OTHER_QUANTITY = 0.1, 15.0
# Relative. Noisy rows this close together show no slope, and only confuse a smooth fit.
_ONE_MOMENTUM = 1e-4

Locator = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Screened:
    """Checked samples, what was changed or tolerated in them, and what deserves a warning."""

    samples: Samples
    notes: tuple[str, ...]
    doubts: tuple[str, ...]


def screen(data: ScatteringData, where: Locator | None = None, *, at_least: int = 3) -> Screened:
    """Sort, merge and symmetrise `data`, and refuse what no potential can produce.

    `where` names the origin of a sample, given its index in `data`. An inversion needs the
    default of `at_least` usable samples.
    """

    def locate(index: int) -> str:
        return f"{where(index) if where else f'sample {index}'} (q = {data.q[index]:.6g} fm⁻¹)"

    notes: list[str] = []
    S = _without_undefined_elements(data)
    kept = _usable_rows(data.q, S, locate, notes)
    q, S = data.q[kept], S[kept]
    sigma = np.full(S.shape, np.nan) if data.sigma is None else data.sigma[kept]
    sigma[(sigma == 0) | np.isnan(S)] = np.nan

    S, sigma = _symmetrised(S, sigma, lambda row: locate(kept[row]), notes)
    apart = _are_repeats(q, S, sigma, lambda row: locate(kept[row]))
    labels = np.cumsum(apart | (np.diff(q, prepend=-np.inf) > 0)).astype(float)
    first, S, sigma = merge_duplicates(labels, S, sigma, lambda row: locate(kept[row]), "S")
    if first.size < q.size and data.covariance is not None:
        raise ValueError(
            f"{locate(kept[np.argmin(np.diff(labels))])} is given twice, and samples with a "
            "covariance cannot be merged; remove the copy"
        )
    if first.size < q.size:
        notes.append(f"Merged {q.size - first.size} sample(s) that repeat a momentum.")
    q, origin = q[first], kept[first]
    if (count := np.unique(q).size) < at_least:
        raise ValueError(
            f"the data have {count} usable sample(s); give S at {at_least} or more momenta "
            "above zero"
        )

    errors = _completed_errors(S, sigma, notes)
    doubts = _check_unitarity(data.channels, q, S, errors, lambda row: locate(origin[row]), notes)
    states = tuple(sorted(data.bound_states, key=lambda state: -state.kappa))
    covariance = covariance_of_rows(data.covariance, data.q.size, origin)
    samples = Samples(data.channels, q, S, errors, states, covariance)
    return Screened(samples, tuple(notes), tuple(doubts))


def pooled(samples: Samples) -> Samples:
    """With the rows that share a momentum averaged, so that q is strictly rising."""
    first = np.flatnonzero(np.diff(samples.q, prepend=-np.inf) > _ONE_MOMENTUM * samples.q)
    if samples.sigma is None or first.size == samples.q.size:
        return samples
    weights = np.where(np.isnan(samples.S), 0, samples.sigma**-2.0)
    total = np.add.reduceat(weights, first)
    with np.errstate(divide="ignore", invalid="ignore"):
        S = np.asarray(np.add.reduceat(weights * np.nan_to_num(samples.S), first) / total, complex)
        sigma = np.where(total > 0, total**-0.5, samples.sigma[first])
    return replace(samples, q=samples.q[first], S=S, sigma=sigma, covariance=None)


def allowed_sigmas(checks: int) -> float:
    """The deviation, in standard deviations, that chance hardly ever reaches in so many checks."""
    return max(5.0, 2 + math.sqrt(2 * math.log(max(checks, 1))))


def merge_duplicates(
    q: FloatArray, values: NDArray[Any], sigma: FloatArray, locate: Locator, name: str
) -> tuple[IntArray, NDArray[Any], FloatArray]:
    """Pool the rows that share a value of the sorted `q`; NaN marks unknown values and errors.

    Returns the first row of each momentum, and the pooled values and errors.
    """
    first = np.flatnonzero(np.diff(q, prepend=-np.inf) > 0)
    if first.size == q.size:
        return first, values, sigma
    pooled, errors = values[first], sigma[first]
    group = np.searchsorted(first, np.arange(q.size), side="right") - 1
    is_new = np.zeros(q.size - 1, dtype=bool)  # exact copies of the row before change nothing
    for array in (values, sigma):
        same = (array[1:] == array[:-1]) | (np.isnan(array[1:]) & np.isnan(array[:-1]))
        is_new |= ~same.reshape(q.size - 1, -1).all(axis=1)
    for row in 1 + np.flatnonzero(is_new & (np.diff(q) == 0)):
        at = slice(group[row], group[row] + 1)
        pair = pooled[at], errors[at], values[row : row + 1], sigma[row : row + 1]
        conflict = _disagree(*pair, rounding=_LAST_DIGIT, sigmas=allowed_sigmas(sigma.size))
        if conflict.any():
            raise _conflict(locate(first[group[row]]), locate(int(row)), name)
        pooled[at], errors[at] = _pool(*pair)
    return first, pooled, errors


def _without_undefined_elements(data: ScatteringData) -> ComplexArray:
    on_threshold = data.q[:, None] == data.channels.thresholds
    defined = either_open(data.channels, data.q) & ~np.isnan(data.S)
    defined &= ~(on_threshold[:, :, None] | on_threshold[:, None, :])
    return np.where(defined, data.S, complex(np.nan, np.nan))


def _usable_rows(q: FloatArray, S: ComplexArray, locate: Locator, notes: list[str]) -> IntArray:
    """The rows that carry information, in order of rising q."""
    if np.any(q < 0):
        raise ValueError(
            f"{locate(int(np.argmax(q < 0)))}: the momentum is negative; give q > 0 only, "
            "since S(−q) follows from S(q)"
        )
    empty = np.isnan(S).all(axis=(1, 2))
    if np.any(q == 0):
        notes.append(f"Dropped {np.sum(q == 0)} sample(s) at q = 0, where S says nothing.")
    if count := np.sum(empty & (q > 0)):
        notes.append(f"Dropped {count} sample(s) at which no element of S is known.")
    rows = np.flatnonzero(~empty)
    rows = rows[np.argsort(q[rows], kind="stable")]
    if np.all(np.diff(q[rows]) > 0):
        return rows
    # Each copy of a row goes next to its first appearance.
    keys = np.column_stack([q, np.nan_to_num(S).reshape(q.size, -1).view(np.float64)])[rows]
    _, firsts, kinds = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return rows[np.argsort(firsts[kinds.ravel()], kind="stable")]


def _are_repeats(q: FloatArray, S: ComplexArray, sigma: FloatArray, locate: Locator) -> BoolArray:
    """The rows that measure again, with errors, just what the row before has measured.

    They stay apart, since their disagreement says how good the errors are.
    """
    unknown = np.isnan(S)
    stated = np.asarray((unknown | ~np.isnan(sigma)).all(axis=(1, 2)))
    again = (np.diff(q) == 0) & stated[1:] & stated[:-1]
    again &= (unknown[1:] == unknown[:-1]).all(axis=(1, 2))
    again &= (np.abs(np.diff(S, axis=0)) > _COPIED * np.abs(S[1:])).any(axis=(1, 2))
    rows = np.flatnonzero(again)
    pair = S[rows], sigma[rows], S[rows + 1], sigma[rows + 1]
    far = rows[_disagree(*pair, rounding=0, sigmas=_OTHER_QUANTITY).any(axis=(1, 2))]
    if far.size > _FEW_ROWS * q.size:
        raise _conflict(locate(far[0]), locate(far[0] + 1), "S")
    return np.append(False, again)


def _conflict(first: str, second: str, name: str) -> ValueError:
    return ValueError(
        f"{first} and {second} give conflicting values of {name} at the same energy; remove one of "
        "these duplicates, or give errors that cover the difference"
    )


def _disagree(
    first: NDArray[Any],
    first_error: FloatArray,
    second: NDArray[Any],
    second_error: FloatArray,
    *,
    rounding: float,
    sigmas: float,
) -> BoolArray:
    # Elements of a closed channel can be large, and are then rounded in proportion.
    scale = np.maximum(1, np.abs(first))
    error = np.hypot(np.nan_to_num(first_error), np.nan_to_num(second_error))
    allowed = np.where(error > 0, sigmas * error + _LAST_DIGIT * scale, rounding * scale)
    return np.asarray(np.abs(first - second) > allowed)


def _pool(
    first: NDArray[Any], first_error: FloatArray, second: NDArray[Any], second_error: FloatArray
) -> tuple[NDArray[Any], FloatArray]:
    """The weighted mean and its error. Equal values are copies, which do not reduce the error."""
    joint = np.hypot(first_error, second_error)
    weighted = ~np.isnan(joint)
    mean = first + np.where(weighted, (first_error / joint) ** 2, 0.5) * (second - first)
    independent = weighted & (np.abs(second - first) > _COPIED * np.abs(first))
    return (
        np.where(np.isnan(first), second, np.where(np.isnan(second), first, mean)),
        np.where(
            independent, first_error / joint * second_error, np.fmin(first_error, second_error)
        ),
    )


def _symmetrised(
    S: ComplexArray, sigma: FloatArray, locate: Locator, notes: list[str]
) -> tuple[ComplexArray, FloatArray]:
    """Fill in or average the elements on the two sides of the diagonal, in place."""
    a, b = np.triu_indices(S.shape[1], 1)
    pair = S[:, a, b], sigma[:, a, b], S[:, b, a], sigma[:, b, a]
    conflict = _disagree(*pair, rounding=2 * _ROUNDING, sigmas=allowed_sigmas(pair[0].size))
    if conflict.any():
        row, k = np.argwhere(conflict)[0]
        raise ValueError(
            f"{locate(row)}: S is not symmetric; element ({a[k] + 1}, {b[k] + 1}) is "
            f"{pair[0][row, k]:.4g}, but ({b[k] + 1}, {a[k] + 1}) is {pair[2][row, k]:.4g}. "
            "Normalise S to unit flux, or state errors that cover the difference"
        )
    largest = np.fmax.reduce(
        np.abs(pair[0] - pair[2]) / np.maximum(1, np.abs(pair[0])), axis=None, initial=0
    )
    if largest > _NEGLIGIBLE:
        notes.append(f"Averaged S and its transpose, which differ by up to {largest:.1e}.")
    S[:, a, b], sigma[:, a, b] = S[:, b, a], sigma[:, b, a] = _pool(*pair)
    return S, sigma


def _completed_errors(S: ComplexArray, sigma: FloatArray, notes: list[str]) -> FloatArray | None:
    unknown = np.isnan(sigma)
    if unknown.all():
        return None
    if not unknown.any():
        return sigma
    median = np.median(sigma[~unknown])
    if count := np.sum(np.triu(unknown & ~np.isnan(S))):
        notes.append(f"{count} value(s) have no error and were given the median, {median:.2g}.")
    return np.where(unknown, median, sigma)


def _check_unitarity(
    channels: Channels,
    q: FloatArray,
    S: ComplexArray,
    sigma: FloatArray | None,
    locate: Locator,
    notes: list[str],
) -> list[str]:
    """Refuse an open block that cannot be part of a unitary matrix, and return the doubts."""
    opened = is_open(channels, q)
    in_block = both_open(channels, q)
    known = in_block & ~np.isnan(S)
    block = np.where(known, S, 0)
    complete = opened & (known == in_block).all(axis=2)  # (m, n), the rows with no gap
    moduli = np.minimum(np.abs(block), 1e100)  # so that the squares stay finite
    norm = np.sqrt(np.einsum("mab,mab->ma", moduli, moduli))
    allowed = np.full(norm.shape, _ROUNDING)
    if sigma is not None:
        largest = reduce(np.maximum, np.where(known, sigma, 0).T).T  # quicker than max(axis=2)
        allowed = allowed_sigmas(norm.size) * largest + _LAST_DIGIT
    cure = "state errors that cover it" if sigma is None else "check the errors"

    if np.any(norm - 1 > allowed):
        row, a = np.argwhere(norm - 1 > allowed)[0]
        raise ValueError(
            f"{locate(row)}: S is not unitary; |S| = {norm[row, a]:.5g} for channel {a + 1}, "
            f"which exceeds 1 by more than the {allowed[row, a]:.2g} allowed. Check the columns "
            f"and the normalisation (S = 1 + 2iT), or {cure}"
        )
    deficit = np.where(complete, np.maximum(1 - norm**2, 0), 0)
    lost = complete & (1 - norm > allowed)
    if np.any(hopeless := lost & opened.all(axis=1, keepdims=True)):
        row, a = np.argwhere(hopeless)[0]
        raise ValueError(
            f"{locate(row)}: S is not unitary; channel {a + 1} loses {deficit[row, a]:.2%} of "
            f"its flux (|S| = {norm[row, a]:.5g}), and no channel is left to take it. Add an "
            "effective one with read_table(..., loss_channel=True) or add_loss_channel(data), "
            f"list the real one, leave out these energies, or {cure}"
        )

    # Two complete rows may overlap only by as much as their lost flux could cancel.
    left, right = np.triu_indices(len(channels), 1)
    overlap = np.abs((block @ block.conj().transpose(0, 2, 1))[:, left, right])
    skew = overlap - np.sqrt(deficit[:, left] * deficit[:, right])
    skew[~(complete[:, left] & complete[:, right])] = 0
    if np.any(oblique := skew > allowed[:, left] + allowed[:, right]):
        row, k = np.argwhere(oblique)[0]
        raise ValueError(
            f"{locate(row)}: S is not unitary; its rows {left[k] + 1} and {right[k] + 1} are not "
            f"orthogonal (overlap {overlap[row, k]:.2g}). Check the phase of the off-diagonal "
            f"elements, or {cure}"
        )

    tolerated = np.hstack([np.where(complete & ~lost, np.abs(norm - 1), norm - 1), skew / 2])
    if np.any(tolerated > _NEGLIGIBLE):
        notes.append(
            f"S departs from unitarity by up to {tolerated.max():.1e} (at q = "
            f"{q[tolerated.argmax() // tolerated.shape[1]]:.4g} fm⁻¹), which was accepted as "
            f"{'rounding' if sigma is None else 'within the errors'}."
        )
    if not lost.any():
        return _too_few_channels(channels, q, S, allowed.max(axis=1))
    row = int(np.where(lost, deficit, 0).max(axis=1).argmax())
    closed = int(np.argmin(opened[row]))
    return [
        f"Up to {deficit[row].max():.1%} of the flux is lost at q = {q[row]:.4g} fm⁻¹, below the "
        f"threshold of channel {closed + 1} at {channels.thresholds[closed]:.4g} fm⁻¹. No "
        "potential in these channels can reproduce that; lower the threshold or add a channel."
    ]


def _too_few_channels(
    channels: Channels, q: FloatArray, S: ComplexArray, allowed: FloatArray
) -> list[str]:
    unplaced = unplaced_loss(channels, q, S)
    if not np.any(beyond := unplaced > 2 * allowed):
        return []
    return [
        f"From q = {q[beyond][0]:.4g} fm⁻¹ the measured channels lose flux in more independent "
        "ways than there are channels to take it, so every potential must miss S by up to "
        f"{unplaced.max():.1g}. Add one more with add_loss_channel(data), or state a larger sigma."
    ]
