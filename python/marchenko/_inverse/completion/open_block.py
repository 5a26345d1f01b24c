"""Open-channel elements that were never measured.

With η = |S₁₁|, real couplings w_b of Σ w_b² = 1 − η², and a phase δ_b for each other channel,

    S₁b = i exp(i(δ₁ + δ_b)) w_b,    S_bc = exp(i(δ_b + δ_c)) (1_bc − w_b w_c / (1 + η))

is unitary and symmetric. For two channels it is Stapp's form, with w₂ = sin 2ε. Each w_b and δ_b
comes from the data if it can, and from the paper's model if not.
"""

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.completion.draft import SIGNIFICANCE, Draft, element_names
from marchenko._inverse.completion.tracking import (
    TURN_WIDTH,
    signed_root,
    smoothed_at_zeros,
    tracked_phase,
)
from marchenko._physics.parametrisation import continuous_phase
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray


def model_open_block(draft: Draft, assumptions: Assumptions) -> BoolArray:
    """Fill the open block. Returns the rows where measured elements may contradict the model."""
    unknown = np.isnan(draft.S) & draft.both_open
    absent = np.asarray(unknown.any(axis=0))
    if absent[0, 0]:
        raise ValueError(
            "S11 is not known at any momentum, and the other elements cannot stand in for it; "
            "give S11, or list the measured channel first if the thresholds are equal"
        )
    if not absent.any():
        return np.zeros(draft.q.size, dtype=bool)

    delta1 = tracked_phase(draft.q, draft.S[:, 0, 0])
    phases = np.zeros(draft.is_open.shape)
    couplings = np.zeros(draft.is_open.shape)
    others = list(range(1, draft.l.size))
    for b in others:
        rows = draft.is_open[:, b]
        phases[rows, b] = _channel_phase(draft, b, delta1, absent, assumptions)
        if not absent[0, b]:
            rotated = draft.S[:, 0, b] * np.exp(-1j * (delta1 + phases[:, b]))
            couplings[rows, b] = rotated[rows].imag
    sharing = [b for b in others if absent[0, b]]
    if sharing:
        _share_lost_flux(draft, couplings, sharing, absent, assumptions.epsilon_sign)

    model = _unitary_matrix(delta1, phases, couplings)
    draft.S[unknown] = model[unknown]
    _describe(draft, others, absent, assumptions)
    if len(others) == 1 or absent[np.ix_(others, others)].all():
        return np.zeros(draft.q.size, dtype=bool)
    _couple_other_channels(draft, unknown, phases)
    return np.asarray(unknown.any(axis=(1, 2)))


def _couple_other_channels(draft: Draft, unknown: BoolArray, phases: FloatArray) -> None:
    """Let the channels above the first exchange the flux that their measured elements lack."""
    carried = np.sum(np.abs(np.where(draft.both_open, draft.S, 0)) ** 2, axis=2)
    lacking = np.where(draft.is_open, np.maximum(0, 1 - carried), 0)
    lacking[:, 0] = 0
    largest = np.maximum(lacking.max(axis=1, keepdims=True), np.finfo(float).eps)
    column = np.exp(1j * phases) * np.sqrt(lacking / np.sqrt(largest))
    free = unknown & ~np.eye(draft.l.size, dtype=bool)
    draft.S[free] += 1j * (column[:, :, None] * column[:, None, :])[free]


def _unitary_matrix(delta1: FloatArray, phases: FloatArray, couplings: FloatArray) -> ComplexArray:
    eta = np.sqrt(np.maximum(0, 1 - np.sum(couplings**2, axis=1)))
    rotation = np.exp(1j * phases)
    column = rotation * couplings
    S = rotation[:, :, None] ** 2 * np.eye(phases.shape[1])
    S -= column[:, :, None] * column[:, None, :] / (1 + eta[:, None, None])
    S[:, 0, :] = S[:, :, 0] = 1j * np.exp(1j * delta1)[:, None] * column
    return np.asarray(S)


def _channel_phase(
    draft: Draft, b: int, delta1: FloatArray, absent: BoolArray, assumptions: Assumptions
) -> FloatArray:
    """δ_b at the momenta where channel b is open."""
    rows = draft.is_open[:, b]
    if not absent[0, b]:
        s1b, error = draft.S[rows, 0, b], draft.error(0, b)[rows]
        seen = np.abs(s1b) > (0 if draft.sigma is None else SIGNIFICANCE * error)
        if seen.any():
            phase = continuous_phase(-((s1b * np.exp(-1j * delta1[rows]))[seen] ** 2))
            if absent[b, b]:
                draft.widen_error(b, b, rows, 2 * error / np.maximum(np.abs(s1b), 2 * error))
            k = draft.momenta[rows, b].real
            return np.asarray(np.interp(k, np.append(0, k[seen]), np.append(0, phase)))
    if not absent[b, b]:
        return tracked_phase(draft.q[rows], draft.S[rows, b, b])

    # On Levinson's branch δ₁ ends at 0, and then so does δ_b.
    bound = len(draft.samples.bound_states)
    switch = _switch_on(draft, b)
    if not bound and draft.thresholds[b] == 0:
        switch /= _switch_on(draft, 0)  # δ₁ vanishes at the same threshold
    # The phase of S₁b is δ₁ + δ_b, which must not follow δ₁ round a zero of S₁₁.
    smooth = smoothed_at_zeros(draft.q / draft.unit, delta1, np.abs(draft.S[:, 0, 0]))
    prompt = np.tanh(draft.momenta[:, b].real / (TURN_WIDTH * draft.unit)) ** (2 * draft.l[b] + 1)
    phase = assumptions.delta2_ratio * switch * (smooth + np.pi * bound)
    phase += prompt * (smooth - delta1)
    return np.asarray(phase[rows])


def _switch_on(draft: Draft, b: int) -> FloatArray:
    """Rises as q_b^(2l + 1) from the threshold of channel b, and tends to 1.

    A threshold law holds up to about the inverse range of the force.
    """
    k = draft.momenta[:, b].real
    return np.asarray((k / np.hypot(k, draft.unit)) ** (2 * draft.l[b] + 1))


def _share_lost_flux(
    draft: Draft, couplings: FloatArray, sharing: list[int], absent: BoolArray, sign: int
) -> None:
    """Give the flux that the known S₁b leave over to the channels in `sharing`."""
    lost = np.maximum(0, 1 - np.abs(draft.S[:, 0, 0]) ** 2 - np.sum(couplings**2, axis=1))
    error = 2 * draft.error(0, 0)
    first, rows = sharing[0], draft.is_open[:, sharing[0]]

    # Flux that is already lost below the threshold would break the threshold law of S₁b.
    last = int(np.argmax(rows)) - 1
    if last >= 0 and lost[last] > SIGNIFICANCE * error[last]:
        draft.assumed.append(
            f"The fraction {lost[last]:.2g} of the flux that is lost below the threshold of "
            f"channel {first + 1} is handed to that channel gradually above it."
        )
        lost -= np.minimum(lost, lost[last]) * (1 - _switch_on(draft, first)) ** 2

    shares = np.zeros_like(couplings)
    for b in sharing:
        shares[:, b] = _switch_on(draft, b)
        if not absent[b, b]:
            own_loss = np.nan_to_num(1 - np.abs(draft.S[:, b, b]) ** 2)
            shares[:, b] *= np.clip(own_loss / np.maximum(lost, error), np.finfo(float).eps, 1)
    size = sign * signed_root(draft.momenta[rows, first].real, lost[rows], error[rows])
    couplings[rows] += size[:, None] * np.sqrt(shares[rows] / shares[rows].sum(1, keepdims=True))
    for b in sharing:
        draft.widen_error(0, b, rows, error[rows] / (2 * np.sqrt(lost[rows] + error[rows])))


def _describe(draft: Draft, others: list[int], absent: BoolArray, assumptions: Assumptions) -> None:
    names = element_names(np.argwhere(np.triu(absent)).tolist())
    if len(others) == 1 and not absent[0, 1]:
        draft.assumed.append(f"{names} was taken from S11 and S12 by unitarity.")
        return
    modelled = [b for b in others if absent[0, b] and absent[b, b]]
    if modelled:
        phases = " = ".join(f"δ{b + 1}" for b in modelled)
        draft.assumed.append(
            f"{phases} = {assumptions.delta2_ratio:g} δ1 (delta2_ratio), switched on over "
            f"{draft.unit:.3g} fm⁻¹ of the channel's momentum to obey its threshold law."
        )
    if absent[0].any():
        sign = "positive" if assumptions.epsilon_sign > 0 else "negative"
        draft.assumed.append(
            f"The mixing angle has the size that the flux lost from S11 gives it, and starts "
            f"{sign} (epsilon_sign)."
        )
    if len(others) > 1:
        draft.assumed.append(
            "Where the data do not say otherwise, the open channels share the lost flux by their "
            "threshold laws, and have no direct coupling to each other."
        )
    if len(others) == 1 and not modelled:
        draft.doubts.append(
            "S12 was not measured, so the potential is not unique: the sign of V12 is assumed. "
            "Set it with Assumptions(epsilon_sign=...)."
        )
    else:
        draft.doubts.append(
            f"{names} were not measured, so the potential is not unique: it is one of many that "
            "give these data. Vary the Assumptions to see which of its features the data fix."
        )
