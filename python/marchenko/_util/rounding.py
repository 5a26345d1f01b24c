"""Numbers with no more digits than they deserve."""

import math

_PLAIN = 1e-4, 1e7  # Between these sizes a number needs no exponent.
_MOST_DIGITS = 12


def two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):.10g}"


def measured(value: float, sigma: float) -> str:
    """The error to two digits, and the value to the same place. With no error, to seven digits."""
    if not (math.isfinite(value) and 0 < sigma < math.inf):
        return f"{value:.7g} ± ∞" if sigma == math.inf else f"{value:.7g}"
    size = max(abs(value), sigma)
    power = 0 if _PLAIN[0] <= size < _PLAIN[1] else _exponent(size)
    sigma = max(sigma, size * 10.0 ** (1 - _MOST_DIGITS))
    places = 1 - _exponent(sigma) + power
    both = (round(x / 10.0**power, places) + 0.0 for x in (value, sigma))  # There is no −0.
    text = " ± ".join(f"{x:.{max(places, 0)}f}" for x in both)
    return f"({text})e{power}" if power else text


def _exponent(size: float) -> int:
    """Of the first digit, after rounding to two."""
    return int(f"{size:.1e}".partition("e")[2])
