"""Rows that measure an energy again keep their values and errors."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk

ONE = mk.Channels.from_offsets([0])
LOSSY = mk.Channels.from_offsets([0, 0.01])
TRIPLET = mk.Channels.from_offsets([0, 0], l=[0, 2])
PHASES = "delta [deg],error"


def table(names, *rows):
    return io.StringIO("\n".join([f"q [fm^-1],{names}", *rows]))


def assert_rows(data, *rows):
    q, delta, error = np.transpose(rows)
    assert_allclose(data.q, q)
    assert_allclose(data.S.ravel(), np.exp(2j * np.radians(delta)))
    assert_allclose(data.sigma.ravel(), 2 * np.radians(error))


@pytest.mark.parametrize("cut", [None, 1, 2, 3])
def test_repeats_stay_apart_in_one_file_or_two(cut):
    rows = ["2,40,.3", "1,50,.3", "2,43,.4", "2,219,.5"]
    parts = [rows[:cut], rows[cut:]] if cut else [rows]
    data = mk.read_table([table(PHASES, *part) for part in parts], ONE)
    assert_rows(data, (1, 50, 0.3), (2, 40, 0.3), (2, 43, 0.4), (2, 39, 0.5))
    assert "2 row(s) measure an energy again" in " ".join(data.notes)


def test_a_file_given_twice_counts_once():
    rows = ["1,50,.3", "2,40,.3", "2,41,.4"]
    data = mk.read_table([table(PHASES, *rows), table(PHASES, *rows[::-1])], ONE)
    assert_rows(data, (1, 50, 0.3), (2, 40, 0.3), (2, 41, 0.4))


def test_rows_without_errors_must_agree_unless_sigma_gives_them_one():
    rounded = mk.read_table(table("delta [deg]", "1,50", "1,50.01"), ONE)
    assert_allclose(rounded.S.ravel(), [np.exp(2j * np.radians(50.005))])
    with pytest.raises(ValueError, match=r"line 2 and .*line 3 give conflicting"):
        mk.read_table(table("delta [deg]", "1,50", "1,51"), ONE)
    data = mk.read_table(table("delta [deg]", "1,50", "1,51"), ONE, sigma=np.radians(1))
    assert_rows(data, (1, 50, 0.5), (1, 51, 0.5))


def test_each_row_keeps_its_own_pair_of_values():
    pairs = [(40, 0.8), (41, 0.7), (40, 0.7), (41, 0.8)]
    rows = (f"1,{delta},1,{eta},.1" for delta, eta in pairs)
    data = mk.read_table(table(f"{PHASES},eta,error", *rows), LOSSY)
    assert_allclose(data.S[:, 0, 0], [eta * np.exp(2j * np.radians(d)) for d, eta in pairs])


@pytest.mark.parametrize(
    "eta",
    [
        ["1,.9,.02", "2,.8,.02", "3,.7,.02"],
        ["1,.9,.02", "1.5,.85,.02", "2.5,.75,.02", "3,.7,.02"],
    ],
    ids=["given", "interpolated"],
)
def test_a_quantity_that_is_given_once_counts_once(eta):
    phases = table(PHASES, "1,50,1", "2,40,1", "2,41,1", "2,42,1", "3,30,1")
    data = mk.read_table([phases, table("eta,error", *eta)], LOSSY)
    assert_allclose(data.S[1:4, 0, 0], 0.8 * np.exp(2j * np.radians([40, 41, 42])))
    along, across = 2 * 0.8 * np.radians(1), 0.02 * np.sqrt(3)
    assert_allclose(data.sigma[1:4, 0, 0], np.hypot(along, across) / np.sqrt(2))


def test_repeats_are_averaged_to_be_interpolated():
    """Their weighted means lie on the line 60 − 10 q."""
    phases = table(PHASES, "1,51,1", "1,46,2", "2,39,1", "2,44,2", "2.5,35,1", "3,30,1", "4,20,1")
    data = mk.read_table([phases, table("eta", "1.5,.9", "3.5,.7")], LOSSY)
    assert_allclose(data.S[:, 0, 0], [0.9, 0.7] * np.exp(2j * np.radians([45, 25])))


def test_wrapped_coupled_phases_with_repeats_at_the_jump():
    names = "delta1 [deg],error,delta2 [deg],error,epsilon [deg],error"
    points = [(1, 110, 1), (2, 95, 2), (2, 89, 2.1), (3, 75, 3), (3, 76, 3.1), (4, 60, 4)]
    rows = (f"{q},{(delta + 90) % 180 - 90},3,-2,1,{eps},.1" for q, delta, eps in points)
    _, delta, eps = np.radians(points).T
    expected = 1j * np.sin(2 * eps) * np.exp(1j * (delta - np.radians(2)))
    assert_allclose(mk.read_table(table(names, *rows), TRIPLET).S[:, 0, 1], expected)


def test_a_loss_channel_opens_below_a_repeated_energy():
    rows = ["1,50,.1,1,.001", "2,40,.1,1,.001", "2,40.1,.1,.95,.001", "3,30,.1,.94,.001"]
    data = mk.read_table(table(f"{PHASES},eta,error", *rows), ONE, loss_channel=True)
    assert data.q.tolist() == [1, 2, 2, 3]
    assert 1 <= data.channels.thresholds[1] < 2
