"""The rational first approximation S⁽⁰⁾ for one or two channels.

The paper's S⁽⁰⁾ is Stapp's form with rational exp(iδ₁), exp(iδ₂) and exp(2iε). It knows of no
second threshold, so here 1 − S⁽⁰⁾ is that of the paper between two factors
D = diag(1, (1 − q_t²/q²)^(l₂/2 + 1/4)), which give it the threshold laws and add no pole.
"""

from dataclasses import dataclass

import numpy as np

from marchenko._inverse.kernel.sinc.angles import RationalAngle, Target, search_angle, upper_images
from marchenko._physics.channels import Channels
from marchenko._physics.parametrisation import continuous_phase, symmetric_matrix, threshold_factors
from marchenko._util.arrays import ComplexArray, FloatArray

_SEED = 0
# The search looks at about this many samples, and at all whose relative spacing exceeds this.
_MOST_TARGETS, _SPARSE = 200, 0.02


@dataclass(frozen=True, eq=False)
class RationalS:
    channels: Channels
    phases: tuple[RationalAngle, ...]  # δ_a
    mixing: RationalAngle | None  # 2ε

    def __call__(self, q: ComplexArray | FloatArray) -> ComplexArray:
        """S⁽⁰⁾ (m, n, n) at q > 0 or in the upper half-plane."""
        one = np.eye(len(self.channels))
        return np.asarray(one - self.amplitude(q))

    def amplitude(self, q: ComplexArray | FloatArray) -> ComplexArray:
        """1 − S⁽⁰⁾."""
        first = self.phases[0].rotation(q)
        if self.mixing is None:
            return np.asarray(1 - first**2)[:, None, None]
        second, turn = self.phases[1].rotation(q), self.mixing.rotation(q)
        cos, i_sin = (turn + 1 / turn) / 2, (turn - 1 / turn) / 2
        factor = _threshold_factor(self.channels, q)
        return symmetric_matrix(
            1 - first**2 * cos, -factor * first * second * i_sin, factor**2 * (1 - second**2 * cos)
        )

    def poles(self) -> tuple[ComplexArray, ComplexArray]:
        """The simple and the second-order poles in the upper half-plane."""
        double = np.concatenate([phase.poles() for phase in self.phases])
        simple = np.zeros(0, complex) if self.mixing is None else upper_images(self.mixing.poles())
        return simple, double[double.imag > 0]


def fit_rational(
    channels: Channels, q: FloatArray, S: ComplexArray, weights: FloatArray
) -> RationalS:
    """Search for the S⁽⁰⁾ that is nearest to the samples S (m, n, n). It is deterministic."""
    rng, l = np.random.default_rng(_SEED), channels.l
    taken = np.zeros(0, complex)

    def search(rows: slice, angle: FloatArray, power: int) -> RationalAngle:
        nonlocal taken
        thin = np.arange(angle.size) % -(-angle.size // _MOST_TARGETS) == 0
        thin |= np.diff(np.log(q[rows]), append=np.inf) > _SPARSE
        target = Target(q[rows][thin], angle[thin], weights[rows][thin], power)
        found = search_angle(target, taken, rng)
        taken = np.append(taken, upper_images(found.poles()))
        return found

    first = search(slice(None), continuous_phase(S[:, 0, 0]), 2 * l[0] + 1)
    if len(channels) == 1:
        return RationalS(channels, (first,), None)

    above = slice(int(np.searchsorted(q, channels.thresholds[1], side="right")), None)
    factor = _threshold_factor(channels, q[above]).real
    s12, s22 = S[above, 0, 1] / factor, 1 + (S[above, 1, 1] - 1) / factor**2
    second = search(above, continuous_phase(s22), 2 * l[1] + 1)
    sin = np.imag(s12 / (first.rotation(q[above]) * second.rotation(q[above])))
    mixing = search(above, np.arctan2(sin, np.abs(S[above, 0, 0])), sum(l) + 1)
    return RationalS(channels, (first, second), mixing)


def _threshold_factor(channels: Channels, q: ComplexArray | FloatArray) -> ComplexArray:
    momenta = Channels.from_offsets(channels.thresholds**2).momenta(q)
    first, second = threshold_factors(momenta, channels.l[1]).T
    return np.asarray(second / first)
