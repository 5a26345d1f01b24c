"""The data that charged particles would give if their Coulomb force were switched off far out.

Beyond r_max that force is all there is, so S fixes the wave function there. Carried on through a
force that fades, it meets free waves, and the Marchenko equation applies. A closed channel's share
of the wave at r_max is left out, as is the shift of a shallow state's energy.
"""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from marchenko._core import coulomb_functions, scaled_hankel, whittaker_function
from marchenko._physics.channels import Channels, both_open, coulomb_potential, without_charges
from marchenko._physics.data import BoundState
from marchenko._physics.potential import Potential, plus
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray

FADED = 2.0  # Times the radius at which the force begins to fade.
_FALL = 8.0  # Of the argument of erfc over that stretch.
_TOLERANCE = 1e-11
_LARGEST_G = 1e60  # Under a thicker barrier than this, a sample says nothing.


def screening_radius(channels: Channels, r_max: float) -> float:
    return max(r_max, *map(channels._native.point_charge_radius, range(len(channels))))


def switched_off(samples: Samples, radius: float) -> Samples:
    """From samples with a whole open block, for a force that fades from `radius` on."""
    channels, opened = samples.channels, both_open(samples.channels, samples.q)
    momenta = np.where(opened.diagonal(0, 1, 2), channels.momenta(samples.q).real, samples.q[-1])
    eta, rho = np.array(channels.coulomb) / (2 * momenta), momenta * radius
    waves = [list(map(coulomb_functions, channels.l, *own)) for own in zip(eta, rho, strict=True)]
    F, F_prime, G, G_prime = np.clip(np.moveaxis(np.array(waves), -1, 0), -_LARGEST_G, _LARGEST_G)

    # Deep under the barrier T is smaller than its error, which the growth of G would magnify.
    reached = np.minimum(1 / np.hypot(F, G), 1)
    size = reached[:, :, None] * reached[:, None, :]
    error = _TOLERANCE**2 if samples.sigma is None else samples.sigma
    one = np.eye(len(channels))
    T = np.where(opened, samples.S - one, 0) / 2j / (1 + (error / size) ** 2)

    value = F[:, :, None] * one + (G + 1j * F)[:, :, None] * T
    slope = F_prime[:, :, None] * one + (G_prime + 1j * F_prime)[:, :, None] * T
    f, f_prime = _jost_solutions(channels, momenta + 0j, radius)
    f, f_prime = (np.exp(1j * rho) * part for part in (f, f_prime / momenta))
    incoming = value * f_prime[:, :, None] - slope * f[:, :, None]
    outgoing = value * f_prime[:, :, None].conj() - slope * f[:, :, None].conj()
    S = outgoing @ np.linalg.inv(incoming)
    return Samples(
        without_charges(channels),
        samples.q,
        np.where(opened, (S + S.swapaxes(1, 2)) / 2, np.nan),
        samples.sigma,
        tuple(_screened_state(state, channels, radius) for state in samples.bound_states),
    )


def switched_on(total: Potential, channels: Channels, radius: float) -> Potential:
    """A potential that holds the faded force, with the rest of that force added."""
    if radius >= total.r_max:
        return total
    edges = np.minimum(np.geomspace(radius, max(FADED * radius, total.r_max), 20), total.r_max)

    def lacking(r: FloatArray) -> FloatArray:
        share = np.where(r > radius, 1 - _fading(r / radius), 0)
        return np.asarray(share[:, None, None] * coulomb_potential(channels, r))

    return plus(total, lacking, edges)


def _fading(x: ArrayLike) -> FloatArray:
    return np.asarray(scipy.special.erfc(_FALL * (np.subtract(x, 1) / (FADED - 1) - 0.5)) / 2)


def _screened_state(state: BoundState, channels: Channels, radius: float) -> BoundState:
    momenta = channels.momenta(1j * state.kappa)
    kappas = momenta[0].imag
    # W exp(κr) is all but a power where W itself would underflow.
    eta, rho = np.array(channels.coulomb) / (2 * kappas), kappas * radius
    near = np.minimum(rho, 500)
    W = [whittaker_function(*at)[0] for at in zip(channels.l, eta, near, strict=True)]
    own = np.abs(_jost_solutions(channels, momenta, radius)[0][0])
    anc = state.anc * W * np.exp(near) * (near / rho) ** eta / own
    return BoundState(state.kappa, anc) if anc.any() else state


def _jost_solutions(
    channels: Channels, momenta: ComplexArray, radius: float
) -> tuple[ComplexArray, ComplexArray]:
    """At `radius`, the waves that end as free outgoing ones and their slopes, over exp(iqr)."""
    l, coulomb, end = np.array(channels.l), np.array(channels.coulomb), FADED * radius

    def equation(r: float, y: ComplexArray) -> ComplexArray:
        value, slope = y.reshape(2, *momenta.shape)
        force = (l * (l + 1) / r + coulomb * _fading(r / radius)) / r
        return np.ravel([slope, force * value - 2j * momenta * slope])

    free = scaled_hankel(l, momenta * end)
    slope = ((l + 1) / end - 1j * momenta) * free - momenta * scaled_hankel(l + 1, momenta * end)
    solution = scipy.integrate.solve_ivp(
        equation,
        (end, radius),
        np.ravel([free, slope]),
        "DOP853",
        t_eval=[radius],
        rtol=_TOLERANCE,
        atol=_TOLERANCE / radius / 10,
    )
    value, slope = solution.y.reshape(2, *momenta.shape)
    return value, slope + 1j * momenta * value
