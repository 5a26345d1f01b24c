"""Charged systems with published values, and their solution by SciPy and mpmath."""

import mpmath
import numpy as np
from scipy.special import erf

import marchenko as mk
from support.reference import integrate

# Buck's α–α potential as in Baye, Phys. Rep. 565, 1, with ħ²/2μ in MeV fm² and Z₁Z₂e² in MeV fm.
BUCK_UNIT, BUCK_CHARGE = 10.368, 5.76


def buck_channels(l, **cloud):
    return mk.Channels.from_offsets([0.0], l=[l], coulomb=[BUCK_CHARGE / BUCK_UNIT], **cloud)


def buck_well(r):
    return -122.6225 / BUCK_UNIT * np.exp(-((r / 2.132) ** 2))


def buck(r):
    """What is left of it beside point charges."""
    return buck_well(r) + BUCK_CHARGE / BUCK_UNIT * (erf(0.75 * r) - 1) / r


def outgoing_wave(l, q, coulomb, r):
    """G + iF at a real q, or (−i)ˡ W at an imaginary one, and its derivative in r."""
    eta = mpmath.mpf(coulomb) / (2 * abs(q))

    def wave(r):
        if q.imag:
            return (-1j) ** l * mpmath.whitw(-eta, l + 0.5, 2 * q.imag * r)
        return mpmath.coulombg(l, eta, q.real * r) + 1j * mpmath.coulombf(l, eta, q.real * r)

    with mpmath.workdps(30):
        r, step = mpmath.mpf(r), mpmath.mpf("1e-10")
        above, below = wave(r + step), wave(r - step)
        return complex((above + below) / 2), complex((above - below) / (2 * step))


def open_s_matrix(V, channels, q, r_max):
    """The open block of S for point charges."""
    momenta, coulomb = channels.momenta(q)[0], np.diag(channels.coulomb)
    ((u, slope),) = integrate(lambda r: V(r) + coulomb / r[0], channels.l, momenta, [r_max])
    waves = [
        outgoing_wave(*at, r_max) for at in zip(channels.l, momenta, channels.coulomb, strict=True)
    ]
    h, h_prime = np.transpose(waves)[:, :, None]
    ratio = (h_prime.conj() * u - h.conj() * slope) @ np.linalg.inv(h_prime * u - h * slope)
    opened, root = momenta.imag == 0, np.sqrt(momenta)
    return (ratio * root / root[:, None])[np.ix_(opened, opened)]
