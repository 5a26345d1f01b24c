"""Ways to write the S-matrix. Angles are in radians, and matrices fill the last two axes."""

import numpy as np
from numpy.typing import ArrayLike

from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray

_TREND = 3  # Steps, of which one may be a stray.


def continuous_phase(element: ArrayLike, start: float = 0.0) -> FloatArray:
    """δ in element = η exp(2iδ), continuous along the one axis; NaN entries stay NaN.

    Of the branches δ + kπ, it is the one whose first value is nearest to `start`.
    """
    phase = np.array(np.angle(np.asarray(element, dtype=complex)) / 2)
    known = ~np.isnan(phase)
    phase[known] = np.unwrap(np.append(start, phase[known]), period=np.pi)[1:]
    return phase


def followed_phase(q: FloatArray, element: ComplexArray) -> FloatArray:
    """The same from δ = 0 at q = 0, for samples between which δ may fall by more than 90°.

    Each step is taken nearest to the trend of those before. A rise, which soon ends, is no trend.
    """
    phase = continuous_phase(element)
    steps, widths = np.diff(phase, prepend=0), np.diff(q, prepend=0)
    if steps[1:].min(initial=0) > -np.pi / 4:
        return phase
    for k in range(_TREND + 1, q.size):
        if (width := np.median(widths[k - _TREND : k])) > 0:
            trend = min(np.median(steps[k - _TREND : k]), 0) * min(widths[k] / width, _TREND)
            steps[k] += np.pi * np.round((trend - steps[k]) / np.pi)
    return np.cumsum(steps)


def s_from_stapp(delta1: ArrayLike, delta2: ArrayLike, epsilon: ArrayLike) -> ComplexArray:
    """S_aa = exp(2iδ_a) cos 2ε and S₁₂ = i exp(i(δ₁ + δ₂)) sin 2ε."""
    first, second = np.asarray(delta1), np.asarray(delta2)
    cos, sin = np.cos(2 * np.asarray(epsilon)), np.sin(2 * np.asarray(epsilon))
    return symmetric_matrix(
        cos * np.exp(2j * first),
        1j * sin * np.exp(1j * (first + second)),
        cos * np.exp(2j * second),
    )


def stapp_from_s(
    S: ArrayLike, *, start: tuple[float, float] = (0.0, 0.0)
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """δ₁, δ₂ and ε of unitary matrices (m, 2, 2), with |ε| ≤ π/4 and continuous phases.

    The phases begin on the branches nearest to `start`. Adding π to one of them turns the sign
    of ε, so give δ₁ = π for a wave with a bound state, such as ³S₁–³D₁.
    """
    matrix = np.asarray(S, dtype=complex)
    s11, s12, s22 = matrix[..., 0, 0], matrix[..., 0, 1], matrix[..., 1, 1]
    delta1 = continuous_phase(s11, start[0])
    # det S = exp(2i(δ₁ + δ₂)) keeps its phase where the diagonal vanishes.
    delta2 = continuous_phase((s11 * s22 - s12**2) * np.exp(-2j * delta1), start[1])
    sin = np.imag(s12 * np.exp(-1j * (delta1 + delta2)))
    return delta1, delta2, np.arctan2(sin, (np.abs(s11) + np.abs(s22)) / 2) / 2


def s_from_blatt_biedenharn(
    delta1: ArrayLike, delta2: ArrayLike, epsilon: ArrayLike
) -> ComplexArray:
    """S with the eigenphase δ₁ along (cos ε, sin ε), and δ₂ across it."""
    first, second = np.exp(2j * np.asarray(delta1)), np.exp(2j * np.asarray(delta2))
    cos, sin = np.cos(epsilon), np.sin(epsilon)
    return symmetric_matrix(
        cos**2 * first + sin**2 * second,
        np.sin(2 * np.asarray(epsilon)) * (first - second) / 2,
        sin**2 * first + cos**2 * second,
    )


def s_from_gamma(delta1: ArrayLike, gamma: ArrayLike, l2: int) -> ComplexArray:
    """S below the second threshold: S₁₁ = exp(2iδ₁) and S₁₂ = i^(l₂ + 3/2) exp(iδ₁) γ.

    S₂₂ is that of `closed_block`.
    """
    first, coupling = np.exp(1j * np.asarray(delta1)), closed_phase(l2) * np.asarray(gamma)
    return symmetric_matrix(first**2, first * coupling, 1 + coupling**2 / 2)


def gamma_from_s(S: ArrayLike, l2: int, *, start: float = 0.0) -> tuple[FloatArray, FloatArray]:
    """δ₁ and γ of matrices (m, 2, 2) below the second threshold; `start` as in `stapp_from_s`."""
    matrix = np.asarray(S, dtype=complex)
    delta1 = continuous_phase(matrix[..., 0, 0], start)
    return delta1, np.real(matrix[..., 0, 1] * np.exp(-1j * delta1) / closed_phase(l2))


def reaction_from_s(S: ArrayLike) -> ComplexArray:
    """The reaction matrix i(1 − S)(1 + S)⁻¹: tan δ for one channel, and real where S is unitary."""
    matrix = np.asarray(S, dtype=complex)
    one = np.eye(matrix.shape[-1])
    return np.asarray(1j * np.linalg.solve(one + matrix, one - matrix))


def s_from_reaction(reaction: ArrayLike) -> ComplexArray:
    """S = (1 − iT)⁻¹(1 + iT) for the reaction matrix T."""
    matrix = 1j * np.asarray(reaction, dtype=complex)
    one = np.eye(matrix.shape[-1])
    return np.asarray(np.linalg.solve(one - matrix, one + matrix), dtype=complex)


def closed_phase(l: ArrayLike) -> ComplexArray:
    """P = i^(l + 3/2) of a closed channel: S₊₋ = (1 + S₊) R P with a real matrix R."""
    return np.asarray(np.exp(0.5j * np.pi * (np.asarray(l) % 4 + 1.5)))


def closed_block(S: ComplexArray, is_open: BoolArray) -> ComplexArray:
    """A copy of S (m, n, n) with S₋ = 1 + ½ S₋₊ S₊† S₊₋ between the channels that are closed.

    The true block differs by i^(l_a + l_b) times a real matrix, which drops out of the Marchenko
    kernel. The factors P in S₊₋ carry every sign that depends on l. Unlike the paper's
    S₋₊ (1 + S₊)⁻¹ S₊₋, this is finite where a phase is 90°.
    """
    row, column = is_open[:, :, None], is_open[:, None, :]
    coupling = np.where(row & ~column, S, 0)
    inverse = np.where(row & column, S, 0).conj()
    block = np.eye(S.shape[-1]) + coupling.swapaxes(1, 2) @ inverse @ coupling / 2
    return np.where(row | column, S, block)


def admissible_coupling(
    coupling: ComplexArray, open_block: ComplexArray, l_closed: ArrayLike
) -> ComplexArray:
    """The nearest S₊₋ (m, n₊, n₋) to `coupling` that a real potential with this S₊ can have."""
    return np.asarray((coupling + open_block @ coupling.conj() * closed_phase(l_closed) ** 2) / 2)


def threshold_factors(momenta: ArrayLike, l: ArrayLike) -> ComplexArray:
    """q_a^(l_a + 1/2), with the principal root: (1 − S)_ab vanishes as the product of two."""
    values = np.asarray(momenta, dtype=complex)
    return np.asarray(np.sqrt(values) * values ** np.asarray(l))


def threshold_constant(
    coupling: ArrayLike, delta1: ArrayLike, q2: ArrayLike, l2: int
) -> FloatArray:
    """b in coupling = 2b cos δ₁ |q₂|^(l₂ + 1/2), for γ below the threshold and sin 2ε above.

    It has the same limit from both sides.
    """
    return np.asarray(np.asarray(coupling) / (2 * np.cos(delta1) * np.abs(q2) ** (l2 + 0.5)))


def symmetric_matrix(s11: ArrayLike, s12: ArrayLike, s22: ArrayLike) -> ComplexArray:
    """The matrices (..., 2, 2) with these elements."""
    elements = np.stack(np.broadcast_arrays(s11, s12, s12, s22), axis=-1)
    return elements.reshape(*elements.shape[:-1], 2, 2).astype(complex)
