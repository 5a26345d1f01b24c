from hypothesis import given, strategies as st

from marchenko._util.plain_text import ascii_text


def test_symbols_are_spelled_out():
    assert ascii_text("χ² ≤ 2, δ₁ − ΔT in fm⁻²") == "chi^2 <= 2, delta1 - DeltaT in fm^-2"


@given(st.text())
def test_any_text_becomes_one_printable_ascii_line(text):
    assert ascii_text(text).isascii()
    assert ascii_text(text).isprintable()
