"""Gaps in an element that was measured at other momenta."""

import numpy as np

from marchenko._inverse.completion.draft import Draft, element_names
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray

# Interpolation is by the polynomial through this many neighbours; fewer amplify noise less.
_STENCIL = 6
_NOISY_STENCIL = 4
# More missing samples in a row than this are a stretch that interpolation cannot vouch for.
_LONGEST_GAP = 3
# Enough to settle elements that unitarity fixes through a coupling of 0.1 or more.
_UNITARITY_SWEEPS = 80


def bridge_gaps(draft: Draft) -> BoolArray:
    """Interpolate each partly measured element, and return the rows in long gaps."""
    missing = draft.missing()
    in_long_gap = np.zeros(draft.q.size, dtype=bool)
    gappy, guessed, count = {}, {}, 0
    for a, b in np.argwhere(np.triu(missing.any(axis=0))).tolist():
        opened = draft.both_open[:, a, b]
        for side in (opened, draft.needed[:, a, b] & ~opened):
            gaps = side & missing[:, a, b]
            known = side & ~gaps
            if not (gaps.any() and known.any()):
                continue
            draft.fill(a, b, gaps, _interpolated(draft, a, b, known, gaps))
            gappy[a, b] = True
            count += int(gaps.sum())
            if side is opened and _longest_run(gaps) > _LONGEST_GAP:
                guessed[a, b] = draft.q[gaps]
                in_long_gap |= gaps
    if gappy:
        draft.assumed.append(
            f"{count} missing value(s) of {element_names(gappy)} were taken from the "
            "neighbouring samples."
        )
    for pair, q in guessed.items():
        draft.doubts.append(
            f"{element_names([pair])} is missing at more than {_LONGEST_GAP} samples in a row, "
            f"between q = {q[0]:.4g} and {q[-1]:.4g} fm⁻¹, and was continued from the measured "
            "ones; give it there, or leave those momenta out."
        )
    return in_long_gap


def restore_unitarity(draft: Draft, rows: BoolArray) -> None:
    """Move the unmeasured open elements at these rows until the open block is unitary."""
    if not rows.any():
        return
    opened = draft.both_open[rows]
    free = opened & np.isnan(draft.samples.S[rows])
    block = np.where(opened, draft.S[rows], np.eye(draft.l.size))
    previous = block
    for sweep in range(_UNITARITY_SWEEPS):
        # A Newton–Schulz step towards the unitary factor, with Nesterov's momentum. Unlike an SVD
        # it keeps the digits of elements that a threshold law makes tiny.
        ahead = block + sweep / (sweep + 3) * (block - previous)
        ahead /= np.maximum(1, np.abs(ahead))
        moved = 1.5 * ahead - 0.5 * ahead @ ahead.conj() @ ahead
        previous, block = block, np.where(free, (moved + moved.swapaxes(1, 2)) / 2, block)
    draft.S[rows] = np.where(free, block, draft.S[rows])


def _interpolated(draft: Draft, a: int, b: int, known: BoolArray, gaps: BoolArray) -> ComplexArray:
    """S_ab at the gaps, from the amplitude with its threshold laws divided out."""
    # Bounded, so that a value held beyond the last measurement does not grow with q.
    bounded = draft.factors / (draft.unit**2 + np.abs(draft.momenta) ** 2) ** (draft.l / 2 + 0.25)
    law = bounded[:, a] * bounded[:, b]
    reduced = (draft.S[:, a, b] - (a == b)) / np.where(known, law, 1)
    values = np.zeros(draft.q.size, dtype=complex)
    open_count = draft.is_open.sum(axis=1)
    size = _STENCIL if draft.sigma is None else _NOISY_STENCIL
    for count in np.unique(open_count[gaps]):
        between = open_count == count
        if np.count_nonzero(known & between) >= size:
            x, source = _unfolded_momentum(draft, count), known & between
        else:
            x, source = draft.q, known
        at = gaps & between
        values[at] = _local_polynomial(x[source], reduced[source], x[at], size)
    return np.asarray((a == b) + (law * values)[gaps])


def _unfolded_momentum(draft: Draft, open_count: int) -> FloatArray:
    """A variable in which S has no square root at either neighbouring threshold."""
    lower = np.abs(draft.momenta[:, open_count - 1])
    if open_count == draft.l.size:
        return np.asarray(lower)
    return np.asarray(np.arctan2(lower, np.abs(draft.momenta[:, open_count])))


def _local_polynomial(x: FloatArray, y: ComplexArray, at: FloatArray, size: int) -> ComplexArray:
    """Lagrange interpolation; past the ends it goes on for two spacings and then holds."""
    size = min(size, x.size)
    if size > 1:
        at = np.clip(at, 3 * x[0] - 2 * x[1], 3 * x[-1] - 2 * x[-2])
    first = np.clip(np.searchsorted(x, at) - size // 2, 0, x.size - size)
    stencil = first[:, None] + np.arange(size)
    nodes, own = x[stencil], np.eye(size, dtype=bool)
    above = np.where(own, 1, at[:, None, None] - nodes[:, None, :])
    below = np.where(own, 1, nodes[:, :, None] - nodes[:, None, :])
    return np.asarray(np.sum(np.prod(above / below, axis=2) * y[stencil], axis=1))


def _longest_run(flags: BoolArray) -> int:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return int(np.max(edges[1::2] - edges[::2]))
