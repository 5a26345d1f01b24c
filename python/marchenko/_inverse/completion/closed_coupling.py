"""The elements between an open and a closed channel, which no experiment measures.

The reduced amplitude S_ab / (q_a^(l_a + 1/2) q_b^(l_b + 1/2)) is continuous at the threshold of
channel b. It is extrapolated to there from above, and held below.
"""

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.completion.draft import SIGNIFICANCE, Draft, element_names
from marchenko._inverse.completion.tracking import tracked_phase
from marchenko._physics.parametrisation import admissible_coupling, closed_phase
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray

# The extrapolation uses at least this many samples, and all up to this q_b in the `momentum_unit`.
_FEWEST_SAMPLES = 8
_WINDOW = 0.5
_HIGHEST_DEGREE = 3
# It may not exceed the largest sample by more than this factor, which sparse data would invite.
_LARGEST_OVERSHOOT = 2.0


def model_closed_coupling(draft: Draft, assumptions: Assumptions) -> None:
    """Fill the open-closed elements; the open block must be complete."""
    missing = draft.missing()
    held = np.argwhere(np.triu(missing.any(axis=0))).tolist()
    draft.S[missing] = 0
    if held and draft.l.size == 2:
        _two_channels(draft, assumptions.gamma_scale)
        return
    if held:
        for a, b in held:
            rows = missing[:, a, b]
            law = draft.factors[rows, a] * draft.factors[rows, b]
            reduced = _reduced_at_threshold(draft, a, b, draft.S[:, a, b])
            draft.fill(a, b, rows, assumptions.gamma_scale * reduced * law)
        draft.assumed.append(
            f"Where one of their channels is closed, {element_names(held)} keep "
            f"{assumptions.gamma_scale:g} (gamma_scale) times the reduced amplitude that they "
            "have at its threshold."
        )
    _project(draft, draft.needed & ~draft.both_open & np.isnan(draft.samples.S))


def _two_channels(draft: Draft, scale: float) -> None:
    """The paper's γ = α q^(l₁ + 1/2) |q₂|^(l₂ + 1/2).

    α q^(l₁ + 1/2) is 2b cos δ₁ at the threshold. Fitting that product avoids dividing by cos δ₁.
    """
    rotation = np.exp(1j * tracked_phase(draft.q, draft.S[:, 0, 0]))
    alpha = scale * _reduced_at_threshold(draft, 0, 1, draft.S[:, 0, 1] / rotation).imag
    rows = draft.needed[:, 0, 1] & ~draft.is_open[:, 1]
    gamma = alpha * np.abs(draft.factors[rows]).prod(axis=1)
    draft.fill(0, 1, rows, closed_phase(draft.l[1]) * rotation[rows] * gamma)
    l1, l2 = draft.l
    draft.assumed.append(
        f"Below the second threshold γ = {alpha:.3g} q^{l1 + 0.5:g} |q2|^{l2 + 0.5:g} with momenta "
        f"in fm⁻¹, which is {scale:g} (gamma_scale) times the continuation of sin 2ε from above."
    )


def _project(draft: Draft, missing: BoolArray) -> None:
    """Give the guessed elements the phases that a real potential dictates."""
    open_count = draft.is_open.sum(axis=1)
    for count in np.unique(open_count[missing.any(axis=(1, 2))]):
        rows = open_count == count
        guess = draft.S[rows, :count, count:]
        projected = admissible_coupling(guess, draft.S[rows, :count, :count], draft.l[count:])
        coupling = np.where(missing[rows, :count, count:], projected, guess)
        draft.S[rows, :count, count:] = coupling
        draft.S[rows, count:, :count] = coupling.swapaxes(1, 2)


def _reduced_at_threshold(draft: Draft, a: int, b: int, element: ComplexArray) -> complex:
    above = np.flatnonzero(draft.is_open[:, b])
    k = draft.momenta[above, b].real
    count = max(_FEWEST_SAMPLES, int(np.searchsorted(k, _WINDOW * draft.unit)))
    rows = above[:count]
    law = np.abs(draft.factors[rows, a] * draft.factors[rows, b])
    return _intercept(k[:count], element[rows] / law, draft.error(a, b)[rows] / law)


def _intercept(x: FloatArray, y: ComplexArray, error: FloatArray) -> complex:
    """y at x = 0, from the polynomial of the highest degree that stands out of the scatter."""
    terms = min(_HIGHEST_DEGREE, x.size // 2) + 1
    weights = error.min() / error
    basis, triangle = np.linalg.qr(np.vander(x / x[-1], terms, increasing=True) * weights[:, None])
    projections = basis.T @ (y * weights)
    scatter = np.linalg.norm(y * weights - basis @ projections) / np.sqrt(max(x.size - terms, 1))
    seen = np.abs(projections) > SIGNIFICANCE * max(float(scatter), error.min())
    kept = 1 + np.flatnonzero(seen).max(initial=0)
    value = complex(np.linalg.solve(triangle[:kept, :kept], projections[:kept])[0])
    limit = _LARGEST_OVERSHOOT * float(np.abs(y).max())
    return value if abs(value) <= limit else value * limit / abs(value)
