"""Inversions with a Coulomb force."""

import numpy as np
import pytest
from scipy.special import erfc

import marchenko as mk
from marchenko._inverse.screened_coulomb import switched_off
from marchenko._physics.screening import screen
from support import charged, published
from support.cases import PAPER_Q, core_and_well, gaussians, largest_error, measure
from support.realistic import phases_with_noise


def test_switching_the_force_off_gives_the_data_of_the_faded_force():
    coulomb, well = np.array([0.6, 0.2]), gaussians(([[-16.0, 1.0], [1.0, -2.0]], 1.0))
    channels = mk.Channels.from_offsets([0.0, 0.0], l=[0, 2], coulomb=coulomb)

    def faded(r):
        return well(r) + (erfc(8 * (r / 6 - 1.5)) / (2 * r))[:, None, None] * np.diag(coulomb)

    found = switched_off(screen(measure(well, channels, np.linspace(0.1, 3, 8))).samples, 6.0)
    assert np.abs(found.S - mk.scatter(faded, found.channels, found.q, 12.0).S).max() < 1e-7
    (state,) = mk.bound_states(faded, found.channels, 12.0)
    assert found.bound_states[0].anc == pytest.approx(state.anc, rel=1e-6)


@pytest.mark.parametrize(
    ("l", "coulomb", "radius"),
    [((1,), (0.5,), None), ((0,), (-0.03,), None), ((0,), (0.5,), 2.0), ((0, 1), (0.2, 0.1), None)],
)
def test_exact_open_elements_give_the_potential(l, coulomb, radius):
    channels = mk.Channels.from_offsets(
        [0, 1.6][: len(l)], l, coulomb=coulomb, charge_radius=radius
    )
    V = core_and_well(len(l), 1)
    assert largest_error(mk.invert(measure(V, channels, open_only=True), 6.0), V, 0.5) < 1e-6


def test_the_screening_does_not_pass_for_noise():
    V, channels = core_and_well(1, 101), mk.Channels.from_offsets([0.0], coulomb=[0.05])
    assert largest_error(mk.invert(measure(V, channels), 6.0), V, 0.5) < 1e-7


def test_charges_of_zero_are_no_force():
    neutral = mk.Channels.nonrelativistic([("n", "p")], charges=[(0, 1)])
    V = gaussians((-1.5, 2.0))
    assert largest_error(mk.invert(measure(V, neutral), 6.0), V, 0.2) < 1e-7


def test_the_marchenko_potential_alone_is_good():
    V, channels = core_and_well(1, 1), mk.Channels.from_offsets([0], [1], coulomb=[0.5])
    assert largest_error(mk.invert(measure(V, channels), 6.0, refine=False), V, 0.5) < 1e-6


@pytest.mark.parametrize(("l", "forbidden"), [(0, 2), (2, 1)])
def test_bucks_potential_comes_back_with_its_forbidden_states(tmp_path, l, forbidden):
    data = phases_with_noise(
        charged.buck, PAPER_Q, 0, r_max=12.0, channels=charged.buck_channels(l)
    )
    assert len(data.bound_states) == forbidden
    mk.invert(data, 12.0).save(tmp_path / "buck.json")
    result = mk.load(tmp_path / "buck.json")
    assert largest_error(result, charged.buck, 0.05) < 1e-6
    assert result.draw(1)[0](0.5) == pytest.approx(charged.buck(0.5), abs=1e-5)


@pytest.mark.parametrize(
    ("coulomb", "method", "cause"), [(-0.5, "rational", "attractive"), (0.5, "sinc", "no charges")]
)
def test_what_cannot_be_inverted_is_refused(coulomb, method, cause):
    data = measure(gaussians((1.0, 1.0)), mk.Channels.from_offsets([0], coulomb=[coulomb]))
    with pytest.raises(ValueError, match=cause):
        mk.invert(data, 6.0, method=method)


@pytest.mark.parametrize("l", [0, 2, 4])
@pytest.mark.filterwarnings("ignore:.*no sample touches, below")  # The ground state of ⁸Be.
def test_alpha_alpha_has_one_smooth_well(public_data, l):
    result = mk.invert(published.alpha_alpha(public_data, l), 12.0)
    assert result.misfit.chi2_per_point < 0.85
    V = result.data.channels.to_mev(result.potential(np.linspace(2, 12, 200)).ravel())
    turns = np.flatnonzero(np.diff(np.sign(np.diff(V)))) + 1
    assert np.sum(np.abs(V[turns]) > 0.5) <= 1
    assert np.abs(V[100:]).max() < 0.5


@pytest.mark.parametrize("wave", ["1S0", "3P0", "1D2"])
def test_proton_phases_come_back(public_data, wave):
    result = mk.invert(published.protons(public_data, wave), 15.0)
    assert np.degrees(result.misfit.largest / 2) < 0.5
    if wave == "1S0":
        r = np.linspace(2, 4, 9)
        argonne = published.argonne_protons(public_data)(r)
        assert result.potential(r).ravel() == pytest.approx(argonne, rel=0.15)
