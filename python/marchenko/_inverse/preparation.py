"""From checked samples to a Marchenko kernel, by the method asked for and with any charges."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.completion import Completed, complete
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.kernel.rational import rational_kernel
from marchenko._inverse.kernel.sinc import sinc_kernel
from marchenko._inverse.kernel.tail import fit_tail
from marchenko._inverse.kernel.terms import Kernel
from marchenko._inverse.screened_coulomb import FADED, screening_radius, switched_off
from marchenko._physics.channels import is_charged
from marchenko._physics.coulomb import has_point_charges
from marchenko._physics.samples import Samples
from marchenko._physics.screening import pooled

Method = Literal["rational", "sinc"]

_ERF_IS_ONE = 6.0


@dataclass(frozen=True, eq=False)
class Prepared:
    completed: Samples
    kernel: Kernel  # With charges, that of V and their force together.
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]
    outlook: Outlook
    fades_from: float = np.inf  # The radius beyond which the kernel lacks some of that force.
    # The width of Gaussian charges beside which V is smooth, if it cancels a point charge's 1/r.
    smearing: float = 0.0


def prepare(samples: Samples, r_max: float, method: Method, assumptions: Assumptions) -> Prepared:
    completed = complete(pooled(samples), assumptions)
    if is_charged(samples.channels):
        return _prepare_charged(completed, r_max, assumptions)
    if method == "sinc":
        paper = sinc_kernel(completed.samples, r_max, assumptions)
        kernel, assumed, doubts = paper.kernel, paper.assumed, paper.doubts
        tail = fit_tail(completed.samples, assumptions)
        outlook = Outlook(r_max, 0.0, not tail.settled, tail.far, tail.error)
    else:
        fit = rational_kernel(
            completed.samples, r_max, assumptions, modelled=bool(completed.assumed)
        )
        kernel, assumed, doubts = fit.kernel, fit.tail.assumed, fit.tail.doubts
        outlook = fit.outlook
    return Prepared(
        completed.samples, kernel, completed.assumed + assumed, completed.doubts + doubts, outlook
    )


def _prepare_charged(completed: Completed, r_max: float, assumptions: Assumptions) -> Prepared:
    """The high-energy form of the phases tells whether V, or V with the force, is finite at 0."""
    samples = completed.samples
    radius = screening_radius(samples.channels, r_max)
    neutral = complete(switched_off(samples, radius), assumptions)
    total = fit_tail(neutral.samples, assumptions)
    nuclear = fit_tail(samples, assumptions, first_logarithm=3)
    finite_total = total.far and total.error < nuclear.error
    if not (total.far or nuclear.far):
        # Few samples cannot follow a far edge, and for a short table a rough start is enough.
        # Within the shortest wave, though, there may well be a force.
        followed = np.pi / (2 * FADED * np.diff(samples.q, prepend=0).max())
        radius = min(radius, max(followed, 2 * np.pi / samples.q[-1]))
        neutral = complete(switched_off(samples, radius), assumptions)
    is_point = has_point_charges(samples.channels)
    fit = rational_kernel(
        neutral.samples,
        max(FADED * radius, r_max),
        assumptions,
        modelled=bool(completed.assumed or neutral.assumed),
        first_logarithm=1 if is_point and not finite_total else None,
    )
    tail = total if finite_total else nuclear
    # The fit also misses what the screening adds, which is no scatter of the data.
    scatter = min(fit.outlook.scatter, tail.error if tail.far else np.inf)
    outlook = Outlook(r_max, scatter, not tail.settled, tail.far, tail.error)
    assumed = [
        *completed.assumed,
        f"For the Marchenko equation alone, the Coulomb force fades out between {radius:.3g} and "
        f"{FADED * radius:.3g} fm.",
    ]
    if cancels := is_point and finite_total:
        assumed.append(
            "The phases show a whole force that is finite at r = 0, so V cancels the 1/r of the "
            "point charges there. With a charge_radius V would be finite too."
        )
    return Prepared(
        samples,
        fit.kernel,
        (*assumed, *fit.tail.assumed),
        completed.doubts + tail.doubts,
        outlook,
        radius,
        cancels * r_max / _ERF_IS_ONE,
    )
