"""Kinematics, Riccati functions and the data types."""

import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import marchenko as mk
from marchenko import _core
from marchenko._physics.channels import flux_factors, momentum_squared_at
from support.cases import OFFSET_TWIN, PAPER_CHANNELS

SLOW = mk.Channels.nonrelativistic([(939.0, 139.6), (939.0, 547.9)])


def test_check_values_of_the_gaussian_test():
    assert PAPER_CHANNELS.thresholds[1] == pytest.approx(1.689264, abs=1e-6)
    expected = [1.44571823j, 1.11259433, 9.89481948, -1.11259433]
    assert_allclose(PAPER_CHANNELS.momenta([1, 2, 10, -2])[:, 1], expected, atol=1e-8)


@given(st.floats(-12, 1), st.sampled_from([-1, 1]))
def test_momentum_keeps_its_digits_near_the_threshold(exponent, side):
    q = abs(PAPER_CHANNELS.thresholds[1] * (1 + side * 10.0**exponent))
    with mpmath.workdps(50):
        (a, b), (c, d) = (map(mpmath.mpf, pair) for pair in PAPER_CHANNELS.masses)
        s = sum(mpmath.hypot(m, mpmath.mpf(q) * mk.HBARC) for m in (a, b)) ** 2
        expected = complex(
            mpmath.sqrt((s - (c + d) ** 2) * (s - (c - d) ** 2) / (4 * s)) / mk.HBARC
        )
    assert PAPER_CHANNELS.momenta(q)[0, 1] == pytest.approx(expected, rel=1e-6, abs=0)


def test_nonrelativistic_channels_share_their_energy():
    q = SLOW.momenta(5.0)[0].real * mk.HBARC
    energies = [
        m + n + k**2 * (m + n) / (2 * m * n) for (m, n), k in zip(SLOW.masses, q, strict=True)
    ]
    assert energies[0] == pytest.approx(energies[1], rel=1e-14)
    assert SLOW.energy(5.0) == pytest.approx(energies[0] - 1078.6, rel=1e-13)


@pytest.mark.parametrize("channels", [PAPER_CHANNELS, SLOW, OFFSET_TWIN])
@pytest.mark.parametrize("q", [0.7, 4.0, 6 + 2j])
def test_flux_factor_is_the_root_of_the_derivative(channels, q):
    derivative = (channels.momenta(q + 1e-6) - channels.momenta(q - 1e-6)) / 2e-6
    assert_allclose(flux_factors(channels, q) ** 2, derivative, rtol=1e-8)


@pytest.mark.parametrize("channels", [PAPER_CHANNELS, SLOW])
def test_energy_and_momentum_invert_each_other(channels):
    q = np.array([1e-6, 2.0, 0.3j])
    assert_allclose(momentum_squared_at(channels, channels.energy(q)), (q**2).real, rtol=1e-12)
    assert pickle.loads(pickle.dumps(channels)) == channels


def test_conversion_to_mev():
    nucleons = mk.Channels.nonrelativistic([(938.272, 939.565)])
    assert nucleons.to_mev([[1.0]])[0, 0] == pytest.approx(41.471, abs=1e-3)  # ħ²/m, well known
    assert nucleons.from_mev([[41.471]])[0, 0] == pytest.approx(1, abs=1e-4)
    with pytest.raises(ValueError, match="needs masses"):
        OFFSET_TWIN.to_mev(np.eye(2))


def test_conversion_keeps_the_shape_or_refuses_it():
    nucleons = mk.Channels.nonrelativistic([("n", "p")])
    converted = nucleons.from_mev([41.471, -82.942])
    assert_allclose(converted, [1.0, -2.0], rtol=1e-4)
    assert (converted.shape, converted.dtype) == ((2,), np.float64)
    for one_element in (np.ones(2), np.ones(5), np.ones((4, 1, 1))):
        with pytest.raises(ValueError, match="whole matrices"):
            SLOW.to_mev(one_element)


@given(st.integers(0, 20), st.floats(-4, 2.3), st.sampled_from([0, 0.3, np.pi / 2]))
def test_riccati_functions(l, exponent, angle):
    z = 10.0**exponent * complex(round(np.cos(angle), 15), np.sin(angle))
    with mpmath.workdps(40):
        factor = mpmath.sqrt(mpmath.pi * z / 2)
        outgoing = (
            2
            / mpmath.pi
            * factor
            * mpmath.expjpi(-(l + 0.5) / 2)
            * mpmath.besselk(l + 0.5, -1j * z)
        )
        regular = factor * mpmath.besselj(l + 0.5, z)
        scaled, ratio = complex(outgoing * mpmath.exp(-1j * z)), complex(regular / outgoing)
    assert _core.scaled_hankel(l, z) == pytest.approx(scaled, rel=1e-11)
    assert _core.regular_over_outgoing(l, z) == pytest.approx(ratio, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: mk.Channels.from_offsets([1.0, 2.0]), "first offset"),
        (lambda: mk.Channels.from_offsets([0.0, 2.0, 1.0]), "rising threshold"),
        (lambda: mk.Channels.from_offsets([0.0] * 1000), "limit"),
        (lambda: mk.Channels.from_offsets([0.0], l=[0, 1]), "one angular momentum"),
        (lambda: mk.Channels.from_offsets([0.0], l=[-1]), "from 0"),
        (lambda: mk.Channels.from_offsets([0.0], l=[10**6]), "limit"),
        (lambda: mk.Channels.relativistic([(939.0, -1.0)]), "positive"),
        (lambda: mk.Channels.relativistic([(939.0, 139.6), (1232.0, 139.6)]), "real again"),
        (lambda: mk.BoundState(-1.0, [1.0]), "positive"),
        (lambda: mk.BoundState(1.0, [0.0]), "zero in every channel"),
        (lambda: mk.ScatteringData(OFFSET_TWIN, [1.0], np.ones((1, 3, 3))), "shape"),
        (lambda: mk.ScatteringData(OFFSET_TWIN, [1.0], np.full((1, 2, 2), np.inf)), "infinite"),
        (lambda: mk.ScatteringData(OFFSET_TWIN, [1.0], [np.eye(2)], sigma=-1), "negative"),
        (lambda: mk.ScatteringData(SLOW, [1], [np.eye(2)], None, [mk.BoundState(1, [1])]), "each"),
        (lambda: mk.Assumptions(epsilon_sign=0), "1 or -1"),
    ],
)
def test_bad_input_is_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_data_are_a_read_only_copy():
    S = np.array([np.eye(2)], dtype=complex)
    data = mk.ScatteringData(OFFSET_TWIN, [3.0], S)
    S[:] = 0
    assert data.S[0, 0, 0] == 1
    for held in (data, pickle.loads(pickle.dumps(data))):
        with pytest.raises(ValueError, match="read-only"):
            held.S[0, 0, 0] = 2


def test_one_note_is_not_split_into_letters():
    assert mk.ScatteringData(OFFSET_TWIN, [3.0], [np.eye(2)], notes="mine").notes == ("mine",)
