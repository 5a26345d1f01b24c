"""Which poles of a result are listed, which of them are clean, and what their errors hold."""

import dataclasses

import numpy as np
import pytest

import marchenko as mk
from marchenko._io import summary
from marchenko._physics.display import display_for
from support import published
from support.amplitudes import judge, rho_meson, seeded_table
from support.cases import ONE_CHANNEL, gaussians
from support.realistic import nucleon_alpha, phases_with_noise

pytestmark = pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")


@pytest.fixture(scope="module")
def rho():
    return mk.invert(rho_meson())


def test_the_rho_alone(rho):
    (pole,) = rho.poles()
    assert pole.energy + 2 * 139.57 == pytest.approx(770.74 - 75.10j, abs=0.01)
    assert not pole.caveats
    assert 0 < abs(pole.energy_sigma) < 2


def test_an_unconverged_result_has_no_clean_pole(rho):
    (pole,) = dataclasses.replace(rho, converged=False).poles()
    assert pole.caveats == ("the refinement did not converge",)


def searched(found):
    return dict(summary.other_poles(found, display_for(found.channels, found.q_max)))["Pole search"]


def test_the_report_and_the_plot_say_how_far_the_search_saw(rho):
    found = rho.poles()
    potential, fits = searched(found)
    assert potential.startswith("in V up to E = 670.9 MeV, for Γ up to ")
    assert fits.startswith("in rational fits up to E = 670.9 MeV")
    (axes,) = mk.plot.poles(found).axes
    assert "670.9 MeV" in axes.get_title("right")
    (region,) = (own for own in axes.lines if own.get_label() == "searched in V")
    W = region.get_xydata()[1:-1] @ [1, 1j] + 2 * 139.57
    q = np.sqrt(W**2 / 4 - 139.57**2) / mk.HBARC
    assert np.all(np.isclose(q.imag, -found.depth) | np.isclose(q.real, found.q_max))


def test_the_reach_is_given_as_a_width():
    """At E = q² = 8, a depth of 0.1 is Γ = 4 × 0.1 × √8."""
    found = mk.poles(gaussians((1.0, 1.0)), ONE_CHANNEL, 6.0, 4.0, depth=0.1)
    assert searched(found)[-1].endswith("and 1.1 at E = 8")


@pytest.mark.parametrize(("depth", "energy"), [(40, 1.70 - 1.70j), (53, 0.4444 - 0.1469j)])
def test_a_nucleon_alpha_resonance(depth, energy):
    """The first is very broad, and the second lies between the first two samples."""
    (pole,) = mk.invert(nucleon_alpha(depth)[1]).poles()
    assert not pole.caveats
    assert abs(pole.energy - energy) < 2 * abs(pole.energy_sigma) < 0.15


@pytest.mark.parametrize(
    ("wave", "loss_channel", "W"),
    [("H19", False, 2172 - 243j), ("D33", False, 1649 - 129j), ("D33", True, 1649 - 129j)],
)
def test_an_inelastic_resonance_whatever_the_assumed_channel(public_data, wave, loss_channel, W):
    data = published.said(public_data, wave, 279.2)
    if loss_channel:
        alone = mk.Channels.relativistic([(939.0, 139.6)], l=[wave])
        path = public_data / "piN" / f"SAID_PiN_{wave}.txt"
        data = mk.read_table(path, alone, columns="said", loss_channel=True)
    (pole,) = (pole for pole in mk.invert(data).poles() if not pole.caveats)
    assert abs(pole.energy + 1078.6 - W) < min(2, abs(pole.energy_sigma))
    assert abs(pole.partial_widths.sum() - pole.width) <= pole.partial_widths_sigma[1]


@pytest.mark.parametrize("seed", [1, 11, 14])
def test_seeded_tables_that_no_potential_made(seed):
    table = seeded_table(seed)
    verdict = judge(table, mk.invert(table.data).poles())
    assert not verdict.missed
    assert not verdict.false
    assert verdict.pulls().max() < 3


def test_a_pole_of_only_one_of_the_two_says_so(rho):
    """The ρ's potential, set against the data of a resonance at another energy."""
    k = rho.data.q
    jost = (k - (1 - 0.15j)) * (k + (1 + 0.15j))
    other = mk.ScatteringData(rho.data.channels, k, jost.conj() / jost)
    mixed = dataclasses.replace(rho, data=other)
    vars(mixed)["_draws"] = rho._draws
    of_data, of_potential = mixed.poles()
    assert of_data.q == pytest.approx(1 - 0.15j, abs=1e-4)
    assert of_data.caveats[0].startswith("only rational fits")
    assert of_potential.caveats[0].startswith("only the potential")


def test_a_given_bound_state_is_clean():
    data = phases_with_noise(gaussians((-4.0, 0.5)), np.linspace(0.1, 3, 25), 5e-3)
    pole = mk.invert(data, 7.0).poles()[0]
    assert (pole.kind, pole.caveats) == ("bound", ())
