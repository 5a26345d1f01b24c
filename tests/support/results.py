"""A result put together without an inversion, for the tests of what is done with results."""

import dataclasses

import numpy as np

import marchenko as mk
from marchenko._physics.potential import from_node_values, panel_nodes
from support.cases import PAPER_CHANNELS, gaussians

true_potential = gaussians(([[-1.5, 0.4], [0.4, -0.7]], 2.0))

# Markup of each kind that some output would act on, and ways to break out of a line.
AWKWARD_TEXT = "<b>x</b> & $\\frac{$ \x1b[31m\r\n1 2 3\u2028\u202e\x00 é δ₁ \ud800"


def tabulated(function, r_max=4.0, panels=8, order=16):
    edges = np.linspace(0, r_max, panels + 1)
    return from_node_values(edges, function(panel_nodes(edges, order)))


def made_up_result(channels=PAPER_CHANNELS, panels=8, order=16, **changes):
    q = np.array([0.5, 1.0, 2.5])
    S = np.full((3, 2, 2), np.nan, dtype=complex)
    S[:, 0, 0] = [0.6 + 0.8j, complex(-0.0, 1.0), 0.1 + 1j / 3]
    data = mk.ScatteringData(
        channels,
        q,
        S,
        np.where(np.isnan(S), np.nan, 0.01),
        [mk.BoundState(0.25, [0.875, -0.02], anc_sigma=[0.01, 0])],
        notes=["one row was skipped"],
    )
    found = [mk.BoundState(0.2501, [0.87, -0.021])]
    result = mk.InversionResult(
        data=data,
        method="rational",
        assumptions=mk.Assumptions(delta2_ratio=0.25, epsilon_sign=-1, tail_power=3),
        potential=tabulated(true_potential, 4.0, panels, order),
        misfit=mk.Misfit(rms=2e-3, largest=6e-3, chi2_per_point=1.25),
        recomputed=mk.ScatteringData(channels, q, np.nan_to_num(S) + 0.002, bound_states=found),
        unrefined_potential=tabulated(lambda r: 1.1 * true_potential(r), 4.0, panels, order),
        unrefined_misfit=mk.Misfit(rms=0.04, largest=0.1, chi2_per_point=16.0),
        converged=True,
        assumed=("δ₂ = δ₁/4",),
        warnings=("the potential is not unique",),
        resolved_radius=0.5,
        _posterior=None,
        _band=tabulated(gaussians((np.full((2, 2), 0.05), 0.5)), 4.0, panels, order),
    )
    return dataclasses.replace(result, **changes)
