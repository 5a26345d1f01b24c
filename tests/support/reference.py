"""Solutions of the direct problem that share no code with the package."""

import numpy as np
from scipy import linalg, special
from scipy.integrate import solve_ivp


def hankel(l, z, sign=1):
    """Taylor's Riccati-Hankel function and its derivative, from SciPy's Bessel functions."""
    value, slope = (special.hankel1, special.h1vp) if sign > 0 else (special.hankel2, special.h2vp)
    order, factor = np.asarray(l) + 0.5, sign * 1j * np.sqrt(np.pi * z / 2)
    return factor * value(order, z), factor * (slope(order, z) + value(order, z) / (2 * z))


def match(u, slope, l, momenta, radius):
    """S, and the matrix C with Psi = u C, for solutions u that are free beyond `radius`."""
    (out, d_out), (inc, d_inc) = (hankel(l, momenta * radius, sign) for sign in (1, -1))
    incoming = (momenta * d_out)[:, None] * u - out[:, None] * slope
    outgoing = (momenta * d_inc)[:, None] * u - inc[:, None] * slope
    root = np.sqrt(momenta)
    inverse = np.linalg.inv(incoming)
    return outgoing @ inverse * root / root[:, None], -inverse * momenta


def integrate(V, l, momenta, radii):
    """Regular solutions and their slopes at the rising `radii`, by DOP853."""
    l, n, start = np.asarray(l), len(l), 1e-5

    def equation(r, y):
        u, slope = y.reshape(2, n, n)
        coupling = V(np.array([r]))[0] + np.diag(l * (l + 1) / r**2 - (momenta**2).real)
        return np.ravel([slope, coupling @ u])

    first = np.ravel([np.diag(start ** (l + 1.0)), np.diag((l + 1) * start**l)])
    solution = solve_ivp(
        equation, (start, radii[-1]), first, "DOP853", t_eval=radii, rtol=1e-13, atol=1e-30
    )
    return solution.y.T.reshape(len(radii), 2, n, n)


def scipy_s_matrix(V, l, momenta, r_max):
    return match(*integrate(V, l, momenta, [r_max])[0], l, momenta, r_max)[0]


def square_well_s_matrix(depth, momenta, radius):
    """The closed form for s waves, with the well diagonalised."""
    levels, vectors = np.linalg.eigh(np.diag(momenta**2).real - depth)
    k = np.sqrt(levels + 0j)
    u, slope = vectors * np.sin(k * radius) / k, vectors * np.cos(k * radius)
    return match(u, slope, [0] * len(momenta), momenta, radius)[0]


def collocation_bound_states(V, offsets, l, box, read_at, points=260):
    """kappa and the constants of each state, from a dense Chebyshev eigenproblem in a box."""
    cheb, n, l = np.polynomial.chebyshev, len(l), np.asarray(l)
    x = cheb.chebpts2(points + 1)
    to_series = np.linalg.inv(cheb.chebvander(x, points))
    second = cheb.chebval(x, cheb.chebder(to_series, 2)).T[1:-1, 1:-1] * (2 / box) ** 2
    r = box * (x[1:-1] + 1) / 2
    local = V(r) + np.eye(n) * (offsets + l * (l + 1) / r[:, None] ** 2)[:, None, :]
    energies, vectors = linalg.eig(linalg.block_diag(*local) - np.kron(second, np.eye(n)))
    states = []
    for k in sorted(np.flatnonzero(energies.real < 0), key=lambda k: energies[k].real):
        series = to_series[:, 1:-1] @ vectors[:, k].real.reshape(-1, n)
        squares = (cheb.chebint(cheb.chebmul(part, part), lbnd=-1) for part in series.T)
        norm = np.sqrt(sum(cheb.chebval(1.0, square) for square in squares) * box / 2)
        kappas = np.sqrt(offsets - energies[k].real)
        decaying = (1j**l * hankel(l, 1j * kappas * read_at)[0]).real
        anc = cheb.chebval(2 * read_at / box - 1, series) / norm / decaying
        states.append((kappas[0], anc * np.sign(anc[0])))
    return states
