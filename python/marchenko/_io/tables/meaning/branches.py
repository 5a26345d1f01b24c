"""The sign of S₁₂ when Stapp phases were wrapped by 180°.

S₁₂ = i exp(i(δ₁ + δ₂)) sin 2ε changes sign when one phase is moved by π, although S₁₁ and S₂₂ do
not. So here, and only here, the branch of a phase matters.
"""

from collections.abc import Sequence

import numpy as np

from marchenko._physics.data import BoundState
from marchenko._util.arrays import FloatArray

# A phase this close to a multiple of π is taken to be near its value at the threshold.
_NEAR = np.pi / 4


def coupling_signs(
    q: FloatArray,
    phases: FloatArray,
    epsilon: FloatArray,
    states: Sequence[BoundState],
    doubts: list[str],
) -> FloatArray:
    """The factor ±1 on S₁₂ that undoes the wrapping of `phases` (2, m), for rising q."""
    unwrapped = np.unwrap(phases, period=np.pi)
    turns = np.round((unwrapped - phases) / np.pi)
    jumps = np.flatnonzero(np.diff(turns.sum(axis=0)) % 2) + 1
    if jumps.size and all(_changes_sign(q, np.sin(2 * epsilon), int(row)) for row in jumps):
        return np.ones(q.size)  # ε was computed for the wrapped phases, so S₁₂ is right as given

    in_upper_half = phases.min() >= 0 and phases.max() <= np.pi
    may_be_wrapped = turns.any() or in_upper_half or np.abs(phases).max() <= np.pi / 2
    shift = 0
    for phase, turn in zip(unwrapped, turns, strict=True):
        lower_end = min(phase[0], phase[-1])
        if turn.any() or (in_upper_half and lower_end > np.pi - _NEAR):
            # A phase starts at 0 or above and tends to 0: take the lowest branch that allows it.
            shift -= round(lower_end / np.pi)
    # Levinson's theorem knows better, if the table starts close enough to the threshold.
    start = np.round(unwrapped[:, 0] / np.pi)
    is_near = np.all(np.abs(unwrapped[:, 0] - np.pi * start) < _NEAR)
    if is_near and q[0] < min((state.kappa for state in states), default=0):
        missing = len(states) - int(start.sum())
        if may_be_wrapped:
            shift = missing
        elif missing % 2:
            doubts.append(
                f"The phases start from a sum of {180 * int(start.sum())}°, but {len(states)} "
                f"bound state(s) call for {180 * len(states)}°. The sign of S12 depends on this; "
                "if epsilon follows the usual convention, add 180° to delta1."
            )
    return np.asarray(1 - 2 * ((turns.sum(axis=0) + shift) % 2))


def _changes_sign(q: FloatArray, coupling: FloatArray, row: int) -> bool:
    """Whether the coupling is smoother with its sign reversed from `row` onward."""
    near = np.arange(max(row - 2, 0), min(row + 2, q.size))

    def roughness(values: FloatArray) -> float:
        slopes = np.diff(values) / np.diff(q[near])
        return float(np.abs(np.diff(slopes) if slopes.size > 1 else slopes).sum())

    return roughness(np.where(near < row, 1, -1) * coupling[near]) < roughness(coupling[near])
