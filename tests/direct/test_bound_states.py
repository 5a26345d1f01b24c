import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import simpson

import marchenko as mk
from support.cases import ONE_CHANNEL, PAPER_CHANNELS, gaussians, paper_potential
from support.reference import collocation_bound_states


def well(order):
    """The Poeschl-Teller well, whose odd states have kappa = order - 1, order - 3, ..."""
    return lambda r: -order * (order + 1) / np.cosh(r) ** 2


@pytest.mark.parametrize(
    ("offsets", "l", "depth"),
    [
        ([0.0], [1], [[-50.0]]),
        ([0.0, 1.0], [0, 0], [[-14.0, 3.0], [3.0, -11.0]]),
        ([0.0, 0.0], [0, 2], [[-9.0, -7.0], [-7.0, 2.0]]),
        ([0.0, 0.5, 1.0], [0, 1, 0], [[-12.0, 2.0, 1.0], [2.0, -33.0, 3.0], [1.0, 3.0, -15.0]]),
    ],
)
def test_agrees_with_a_dense_eigensolver(offsets, l, depth):
    V = gaussians((depth, 2.0))
    expected = collocation_bound_states(V, np.array(offsets), l, box=30.0, read_at=3.3, points=180)
    states = mk.bound_states(V, mk.Channels.from_offsets(offsets, l=l), r_max=6.0)
    assert len(states) == len(expected) > 0
    for state, (kappa, anc) in zip(states, expected, strict=True):
        assert state.kappa == pytest.approx(kappa, abs=1e-8)
        assert_allclose(state.anc, anc, rtol=1e-6)


@pytest.mark.parametrize("order", [1 + 1e-5, 2.0, 24.5])
def test_finds_every_level_of_a_solvable_well(order):
    states = mk.bound_states(well(order), mk.Channels.from_offsets([0.0]), r_max=20.0)
    assert_allclose([s.kappa for s in states], np.arange(order - 1, 0, -2), atol=1e-9, rtol=0)


def test_wave_function_and_constant_in_closed_form():
    channels, r = mk.Channels.from_offsets([0.0]), np.array([25.0, 0.0, 0.3, 2.0, 9.0])
    u = mk.bound_wave_functions(well(2.0), channels, r, r_max=16.0)
    assert_allclose(u[0, :, 0], np.sqrt(3) * np.tanh(r) / np.cosh(r), rtol=1e-9)
    assert mk.bound_states(well(2.0), channels, 16.0)[0].anc[0] == pytest.approx(12**0.5, rel=1e-9)


def test_molscat_energies(molscat):
    V, channels, unit = molscat
    energies = [-unit * state.kappa**2 for state in mk.bound_states(V, channels, r_max=6.0)]
    # A third level lies within 1 cm⁻¹ of the threshold; the published list has the first two.
    assert_allclose(energies[:2], [-58.32609015, -12.10802616], rtol=2e-8)


def test_degenerate_states_are_orthonormal():
    channels, r = mk.Channels.from_offsets([0.0, 0.0]), np.linspace(0, 20, 2001)
    u = mk.bound_wave_functions(gaussians((-9 * np.eye(2), 1.0)), channels, r, r_max=6.0)
    assert_allclose(simpson(np.einsum("ira,jra->ijr", u, u), x=r), np.eye(2), atol=1e-8)


def test_relativistic_state_is_that_of_the_offset_at_its_own_energy():
    V = gaussians(([[-6.3, -2.0], [-2.0, -3.0]], 2.0))
    (state,) = mk.bound_states(V, PAPER_CHANNELS, r_max=6.0)
    first, second = PAPER_CHANNELS.momenta([1j * state.kappa])[0].imag
    offsets = np.array([0.0, second**2 - first**2])
    ((kappa, anc),) = collocation_bound_states(V, offsets, [0, 0], box=45.0, read_at=3.3)
    assert state.kappa == pytest.approx(kappa, abs=1e-8)
    assert_allclose(state.anc, anc, rtol=1e-6)


def test_state_too_deep_for_relativistic_kinematics_is_named():
    with pytest.raises(ValueError, match="lighter mass"):
        mk.bound_states(gaussians((-20 * np.eye(2), 1.0)), PAPER_CHANNELS, r_max=6.0)


def test_the_gaussian_test_binds_nothing():
    assert mk.bound_states(paper_potential, PAPER_CHANNELS, r_max=6.0) == []
    assert mk.bound_wave_functions(paper_potential, PAPER_CHANNELS, [1.0], r_max=6).shape == (
        0,
        1,
        2,
    )


def test_a_singular_origin_does_not_spoil_the_constant_of_a_d_wave():
    channels = mk.Channels.from_offsets([0.0], l=[2])
    (singular,), (cut,) = (
        mk.bound_states(
            lambda r, cut=cut: -12 * np.exp(-r * r / 4.5) - np.exp(-r) / np.maximum(r, cut),
            channels,
            12.0,
        )
        for cut in (0, 1e-3)
    )
    assert singular.anc == pytest.approx(cut.anc, rel=1e-8)


def test_a_state_exactly_at_zero_energy_is_not_bound():
    states = mk.bound_states(lambda r: -2 / np.cosh(r) ** 2, ONE_CHANNEL, 25.0)
    assert not states
    (state,) = mk.bound_states(lambda r: -12 / np.cosh(r) ** 2, ONE_CHANNEL, 25.0)
    assert state.kappa == pytest.approx(2, rel=1e-10)


def test_a_narrow_well_is_seen_in_a_vast_range():
    def well(r):
        return -3 * np.exp(-(((r - 3) / 0.3) ** 2))

    S = mk.scatter(well, ONE_CHANNEL, [0.5], r_max=1e4).S.item()
    assert pytest.approx(-0.8375684377 + 0.5463324191j, abs=2e-10) == S
    assert len(mk.bound_states(well, ONE_CHANNEL, 1e4)) == 1
