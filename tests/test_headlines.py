"""Headline figures of the README, each with the bound that it claims."""

import numpy as np
import pytest

import marchenko as mk
from support import published
from support.cases import PAPER_CHANNELS, largest_error, measure, paper_potential
from support.distributions import experiment
from support.realistic import problem

pytestmark = pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")


def test_the_test_of_the_paper():
    result = mk.invert(measure(paper_potential, PAPER_CHANNELS), r_max=6.0)
    assert largest_error(result, paper_potential, 0.2) < 1e-9


def test_the_bands_from_phases():
    covered, r = [], np.linspace(0.2, 6.0, 117)
    for case in map(problem, range(160, 320)):
        result = mk.invert(case.data, case.r_max, threads=1)
        error = result.potential(r) - case.V(r).reshape(result.potential(r).shape)
        covered.append(np.mean(np.abs(error) < 2 * result.uncertainty(r)))
    assert np.mean(covered) > 0.95


def test_the_bands_from_cross_sections():
    covered = []
    for case in map(experiment, range(240, 360)):
        result, r = mk.invert_elastic(case.sets, threads=1), np.linspace(0.2, case.reach, 60)
        truth = case.U.central(r) + 0j
        error, sigma = result.potential.central(r) - truth, result.uncertainty.central(r)
        parts = (np.real, np.imag) if truth.imag.any() else (np.real,)
        covered.append(np.mean([np.abs(part(error)) < 2 * part(sigma) for part in parts]))
    assert np.mean(covered) > 0.95


@pytest.mark.parametrize("wave", published.SAID_WAVES)
def test_the_inelastic_waves_of_pions(public_data, wave):
    data = published.said(public_data, wave, 279.2)
    result = mk.invert(mk.add_loss_channel(data, threshold=408.3) if wave == "S11" else data, 8.0)
    own = published.own_s(result)[:, 0, 0]
    assert np.sqrt(np.mean(np.abs(own - data.S[:, 0, 0]) ** 2)) / 2 < 1e-3
    if wave == "P33":
        delta = next(pole for pole in result.poles() if not pole.caveats)
        miss = delta.energy + 939 + 139.6 - (1212 - 50j)
        assert max(abs(miss.real), abs(miss.imag)) < 0.5
