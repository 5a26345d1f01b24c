"""What kind of problem the data pose, and the settings of the refinement that follow from it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.data_errors import LAST_DIGIT, Quality, judge_quality, least_misfit
from marchenko._inverse.refine.priors import Even, Family, Rough, Sizes, Smooth, Yukawa
from marchenko._inverse.refine.starts import sizes_of
from marchenko._physics.observables import unmeasured_elements
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples

# Of q_max times the extent of V. Phases also fall and level off above a shallow state, far lower.
_HIGH_ENERGY = 10.0
_SCATTERS = 1.5  # A misfit of so many times the data's own scatter meets them.
_DEGREES = (63, 95, 143, 215)
_RESOLVED_EXTENT = 4.0  # Times 1/q_max: the extent of a V that the data just resolve.
_UNIT_PHASE = 4.0  # The V r² that turns a phase by 1.
_FIRST_CUTOFF = 10.0  # Times 1/q_max: room for three half waves, as a resonance needs.
_CUTOFF_GROWTH = 1.5  # From try to try.


@dataclass(frozen=True, eq=False)
class Regime:
    """The defaults are those of ordinary data: a table that is noisy, or ends early."""

    outlook: Outlook
    quality: Quality
    scatter: float  # the white error of S, stated or seen
    met: float  # the misfit, in white errors, at which a scout has met the data
    sizes: Sizes  # for the scout's prior
    scout: type[Family] = Rough
    # The likelier come first, so that the others can give up early.
    families: tuple[type[Family], ...] = (Rough, Yukawa, Smooth, Even)
    resized: bool = True  # whether they take their sizes from the scout's potential
    over_scales: bool = True  # whether each is averaged over its scales
    degrees: tuple[int, ...] = ()  # of one polynomial for all of V, in turn; or graded panels
    cutoffs: tuple[float, ...] = (np.inf,)  # of every prior, in turn until the data are met
    unique: bool = True  # whether one potential meets the data best, and not countless ones
    forgiving: bool = True  # whether the scout may distrust a sample as a stray
    counts_nodes: bool = False  # whether the data tell how many resonances V has, touched or not
    tail_error: float = 0.0  # of the phases past the last sample, if that is what limits V

    @property
    def enough(self) -> float:
        """The misfit at which a descent may stop."""
        return 0.0 if self.unique else self.met


def choose_regime(samples: Samples, guide: Potential, outlook: Outlook) -> Regime:
    """Exact, underdetermined or ordinary, as docs/theory.md defines them."""
    regime = _ordinary(samples, guide, outlook)
    if outlook.far and not outlook.ends_early and regime.scatter < LAST_DIGIT:
        return _exact(regime)
    if outlook.far and regime.sizes.q_max * regime.sizes.extent < _HIGH_ENERGY:
        regime = _ordinary(samples, guide, replace(outlook, far=False))
    if unmeasured_elements(samples.channels, samples.q, samples.S) and not regime.outlook.far:
        return _underdetermined(regime, guide.r_max)
    return regime


def _ordinary(samples: Samples, guide: Potential, outlook: Outlook) -> Regime:
    quality = judge_quality(samples, outlook)
    scatter = max(quality.white, outlook.scatter if samples.sigma is None else 0)
    met = max(_SCATTERS * max(scatter, least_misfit(samples)), quality.smooth) / quality.white
    sizes = sizes_of(samples, guide, max(scatter, quality.faintest))
    return Regime(outlook, quality, scatter, met, sizes)


def _exact(ordinary: Regime) -> Regime:
    """The data fix V to many digits. Only an analytic V lets them reach their high-energy form."""
    return replace(
        ordinary,
        scout=Smooth,
        families=(Even, Smooth),
        resized=False,
        over_scales=False,
        degrees=_DEGREES,
        forgiving=False,  # Beside such errors, a wrong start would have strays everywhere.
        counts_nodes=True,
        tail_error=ordinary.outlook.tail_error,
    )


def _underdetermined(ordinary: Regime, r_max: float) -> Regime:
    """Elements of S are unmeasured, so that many different potentials meet the rest.

    The sizes of the Marchenko potential are then those of a guess, and often far too long. Nor do
    those of the scout mean anything, and the evidence would only compare chance solutions.
    """
    q_max = ordinary.sizes.q_max
    extent, first = _RESOLVED_EXTENT / q_max, _FIRST_CUTOFF / q_max
    rungs = first * _CUTOFF_GROWTH ** np.arange(np.log(r_max / first) / np.log(_CUTOFF_GROWTH) - 1)
    return replace(
        ordinary,
        sizes=replace(ordinary.sizes, extent=extent, height=_UNIT_PHASE / extent**2),
        families=(Rough,),
        resized=False,
        cutoffs=(*rungs.tolist(), np.inf),
        unique=False,
    )
