"""From four channels on, S can come by sectors whose energy dependence is interpolated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from support import charged, direct_cases, rotor
from support.cases import core_and_well, gaussians
from support.reference import scipy_s_matrix, square_well_s_matrix

L = [0, 2, 1, 0, 3, 1, 0, 2, 1, 0]
KINEMATICS = {
    "offsets": mk.Channels.from_offsets(np.linspace(0, 3, 10), L),
    "relativistic": mk.Channels.relativistic([(939, m) for m in np.linspace(140, 420, 10)], L),
    "two masses": mk.Channels.nonrelativistic([(939, m) for m in np.linspace(140, 420, 10)], L),
}


@pytest.mark.parametrize("channels", KINEMATICS.values(), ids=KINEMATICS)
def test_agrees_with_scipy_alone_and_among_many_momenta(channels):
    V, q = core_and_well(10, seed=1), np.linspace(0.05, 9, 150)
    together = mk.scatter(V, channels, q, 3.5, tol=1e-9).S
    for k in (3, 21, 140):
        expected = scipy_s_matrix(V, L, channels.momenta(q[k])[0], 3.5)
        flux = q[k] > channels.thresholds
        for S in (together[k], mk.scatter(V, channels, q[k : k + 1], 3.5, tol=1e-9).S[0]):
            assert_allclose(S[flux], expected[flux], atol=1e-8, rtol=0)


def test_two_hundred_square_wells():
    depth = np.random.default_rng(0).normal(size=(200, 200)) / 10
    depth, channels = depth + depth.T, mk.Channels.from_offsets(np.linspace(0, 6, 200))
    S = mk.scatter(lambda r: np.tile(depth, (r.size, 1, 1)), channels, [2.0], 1.0).S[0]
    expected = square_well_s_matrix(depth, channels.momenta(2.0)[0], 1.0)
    assert_allclose(S, expected, atol=1e-10, rtol=0)


def test_charges():
    channels = mk.Channels.from_offsets([0, 0.5, 1, 6], [0, 1, 1, 0], coulomb=[0.4, 0, -0.2, 1])
    V, q = core_and_well(4, seed=2), 1.7
    neutral = mk.Channels.from_offsets([0, 0.5, 1, 6], [0, 1, 1, 0])
    S = mk.scatter(V, channels, [q], 4.0).S[0, :3, :3]
    assert_allclose(S, charged.open_s_matrix(V, channels, q, 4.0), atol=1e-8, rtol=0)
    assert np.abs(S - mk.scatter(V, neutral, [q], 4.0).S[0, :3, :3]).max() > 0.01


def test_coupling_to_closed_channels_survives_a_long_free_flight():
    channels, V = mk.Channels.from_offsets([0, 1, 4, 9]), gaussians((np.full((4, 4), -1.0), 2.0))
    expected = scipy_s_matrix(V, [0] * 4, channels.momenta(0.3)[0], 4.6)
    assert_allclose(mk.scatter(V, channels, [0.3], 15.0).S[0, 0], expected[0], atol=1e-8, rtol=0)


def test_molscats_rotor():
    S = mk.scatter(*rotor.rotor(2), rotor.momenta([1250]), rotor.R_MAX).S
    assert S[0, 0, 0] == pytest.approx(-0.8472598 + 0.5037305j, abs=2e-6)


def test_momenta_in_any_order_with_repeats_signs_and_thresholds():
    channels, V = KINEMATICS["offsets"], core_and_well(10, seed=1)
    q = np.array([2.5, 0.0, -2.5, channels.thresholds[4], *[1.0] * 30])
    S = mk.scatter(V, channels, q, 3.5).S
    assert_allclose(S[2], (-1) ** np.add.outer(L, L) * S[0].conj(), atol=1e-12)
    for k in (1, 3, 4):
        assert_allclose(S[k, 0], mk.scatter(V, channels, q[k : k + 1], 3.5).S[0, 0], atol=1e-9)
    assert_allclose(mk.scatter(V, channels, q[4:], 3.5).S[:, 0], S[4:, 0], atol=1e-9)
    assert mk.scatter(V, channels, [], 3.5).S.shape == (0, 10, 10)


@pytest.mark.parametrize("name", ["rotor, 16", "rotor, 16, once"])
def test_threads_give_identical_results(name):
    one, three = (mk.scatter(*direct_cases.NAMED[name](), threads=t).S for t in (1, 3))
    assert_array_equal(one, three)


def test_a_sliver_of_a_sector_does_no_harm():
    """The barrier of l = 10 ends a sector within rounding of the end of its panel."""
    many, one = (
        mk.Channels.from_offsets([0.0] * n, [10] * n, coulomb=[0.1] * n, charge_radius=1.2)
        for n in (10, 1)
    )
    S = mk.scatter(gaussians((-np.ones((10, 10)), 0.25)), many, [2.0], 6.0, tol=1e-6).S[0]
    together = mk.scatter(gaussians((-10.0, 0.25)), one, [2.0], 6.0).S.item()
    alone = mk.scatter(np.zeros_like, one, [2.0], 6.0).S.item()
    assert_allclose(S, alone * np.eye(10) + (together - alone) / 10, atol=1e-6)
