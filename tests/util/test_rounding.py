import math

import pytest
from hypothesis import given, strategies as st

from marchenko._util.rounding import measured


@pytest.mark.parametrize(
    ("value", "sigma", "text"),
    [
        (-2.224583, 1.4e-5, "-2.224583 ± 0.000014"),
        (2.88, 0.1, "2.88 ± 0.10"),
        (1.2345, 0.0996, "1.23 ± 0.10"),
        (-0.2, 46, "0 ± 46"),
        (12345, 2345, "12300 ± 2300"),
        (1.2345e-9, 5e-11, "(1.234 ± 0.050)e-9"),
        (0, 0.031, "0.000 ± 0.031"),
        (1 / 3, 0, "0.3333333"),
        (2, math.inf, "2 ± ∞"),
        (math.nan, 1, "nan"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, sigma, text):
    assert measured(value, sigma) == text


@given(st.floats(-30, 30), st.floats(-9, 2), st.sampled_from([-1, 1]))
def test_rounding_moves_neither_by_more_than_a_twentieth_of_the_error(size, share, sign):
    value, sigma = sign * 10**size, 10 ** (size + share)
    pair, _, power = measured(value, sigma).partition("e")
    shown = [float(f"{x}e{power or 0}") for x in pair.strip("()").split(" ± ")]
    assert shown == pytest.approx([value, sigma], abs=0.0501 * sigma, rel=0)
