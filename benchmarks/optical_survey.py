"""How true are the optical potentials and their bands? See docs/accuracy.md."""

import argparse
import time
import tracemalloc
import warnings

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit
from timing import DATA, scipy_s_matrix, seconds

import marchenko as mk
from support.distributions import experiment

HALVES = {"tune": range(240), "report": range(240, 360)}


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def timed_inversion(sets):
    started = time.process_time()
    result = mk.invert_elastic(sets, threads=1)
    return result, (time.process_time() - started) / seconds(scipy_s_matrix, 5)


def score(seed):
    case = experiment(seed)
    (result, units), r = timed_inversion(case.sets), np.linspace(0.2, case.reach, 60)
    truth = case.U.central(r) + 0j
    error, sigma = result.potential.central(r) - truth, result.uncertainty.central(r)
    pulls = np.abs(error.real) / sigma.real
    if truth.imag.any():
        pulls = np.append(pulls, np.abs(error.imag) / np.maximum(sigma.imag, 1e-9))
    silent = pulls.max() > 5 and not result.warnings
    width, miss = rms(sigma.real) / rms(error.real), rms(error.real) / rms(truth.real)
    return case.kind, np.mean(pulls < 2), silent, bool(result.warnings), width, miss, units


def seeded(half):
    kinds, *figures = map(np.array, zip(*map(score, HALVES[half]), strict=True))
    print("         cases  in 2 σ  past 5 σ in silence  warned  σ/error  error of Re U  units")
    for kind in ("all", *np.unique(kinds)):
        own = np.array(figures)[:, (kinds == kind) | (kind == "all")]
        covered, silent, warned = own[:3].mean(axis=1)
        width, miss, units = np.median(own[3:], axis=1)
        print(
            f"{kind:8s}{own.shape[1]:6d}{covered:8.1%}{silent:21.1%}{warned:8.0%}{width:9.2f}"
            f"{miss:15.2%}{units:7.1f}"
        )


def some_points(one, chosen):
    own = (x[chosen] for x in (one.angles, one.values, one.errors))
    return mk.Measurement(one.collision, one.quantity, one.T_lab, *own, one.normalisation)


def misses(U, factors, sets):
    """Of log σ and A_y."""
    found = []
    for one, factor in zip(sets, factors, strict=True):
        out = mk.elastic(U, one.collision, one.T_lab, one.angles, tol=1e-6, threads=1)
        own = factor * getattr(out, one.quantity)
        found.append(
            np.log(one.values / own) if one.quantity == "cross_section" else one.values - own
        )
    return np.concatenate(found)


def woods_saxon_fit(sets):
    """Eleven parameters and the normalisations, by SciPy, with an extra error of 5%."""
    size, T_lab = np.cbrt(sets[0].collision.masses[1] / 931.5), sets[0].T_lab
    start = [55 - 0.3 * T_lab, 1.19, 0.7, 0.11 * T_lab, 8 - 0.09 * T_lab, 1.28, 0.6, 6, 1.05, 0.65]
    start = np.array([*start, 1.28, *np.ones(len(sets))])
    leeway = np.array(
        [15, 0.15, 0.2, 6, 6, 0.2, 0.2, 3, 0.2, 0.2, 0.2, *(x.normalisation for x in sets)]
    )
    errors = [x.errors / (x.values if x.quantity == "cross_section" else 1) for x in sets]

    def potential(p):
        def shape(r, radius, a):
            return expit((radius * size - r) / abs(a))

        def central(r):
            skin = shape(r, p[5], p[6])
            absorption = p[3] * shape(r, p[10], p[6]) + 4 * p[4] * skin * (1 - skin)
            return -p[0] * shape(r, p[1], p[2]) - 1j * absorption

        def spin_orbit(r):
            edge = shape(r, p[8], p[9])
            return -2 * p[7] * edge * (1 - edge) / (p[9] * np.hypot(r, 0.1))

        return mk.OpticalPotential(central, spin_orbit)

    def rows(x):
        p = start + leeway * x
        return np.append(misses(potential(p), p[11:], sets) / np.hypot(np.hstack(errors), 0.05), x)

    p = start + leeway * least_squares(rows, 0 * start, diff_step=1e-3, bounds=(-3, 3)).x
    return potential(p), p[11:]


def held_out(entry):
    """Every third angle of each target is predicted from the others."""
    targets, ratios, inside, volumes = {}, [], [], []
    for one in mk.read_exfor(DATA / "exfor" / f"{entry}.x4"):
        targets.setdefault(one.collision, []).append(one)
    for sets in targets.values():
        kept, held = (
            [some_points(one, (np.arange(one.values.size) % 3 == 1) == out) for one in sets]
            for out in (False, True)
        )
        result = mk.invert_elastic(kept, threads=1)
        own = misses(result.potential, result.normalisations, held)
        ratios.append(rms(own) / rms(misses(*woods_saxon_fit(kept), held)))
        spreads = []
        for one in held:
            values, sigma = result.predict(one.quantity, one.T_lab, one.angles)
            spreads.append(
                np.hypot(sigma, one.errors) / (values if one.quantity == "cross_section" else 1)
            )
        inside += [*(np.abs(own) < 2 * np.hypot(np.hstack(spreads), result.extra_error))]
        volumes.append(result.volume_integral.real)
    print(
        f"{entry}, {len(ratios)} targets: {np.exp(np.mean(np.log(ratios))):.2f} of a Woods-Saxon's "
        f"miss, {np.mean(inside):.0%} in 2 σ, J from {min(volumes):.0f} to {max(volumes):.0f}"
    )


def measured():
    def read(entry, **options):
        return mk.read_exfor(DATA / "exfor" / f"{entry}.x4", **options)

    def calcium(T_lab):
        return read(
            "D0257", target="40Ca", unit="Rutherford", energy_range=(T_lab - 0.1, T_lab + 0.1)
        )

    held_out("E0166")
    held_out("C0893")
    for sets in (
        read("E0166", target="40Ca"),
        read("A1031") + [one for one in read("A1113") if one.label == "A1113.003"],
        *map(read, ("C2870", "C3075")),
        *map(calcium, (80, 53.9, 29)),
        read("C0624", target="40Ca"),
        read("O1698")[:1],
    ):
        result, units = timed_inversion(sets)
        counts = [one.values.size for one in sets]
        chi2, squares = np.average(
            [(x.chi2_per_point, x.rms**2) for x in result.misfits], 0, counts
        )
        print(
            f"{sets[0].label}, {sum(counts)} points: χ² {chi2:.2f}, rms {np.sqrt(squares):.3f}, "
            f"extra {result.extra_error:.3f}, {len(result.strays)} strays, {result.terms}, J "
            f"{[f'{x.volume_integral:.0f}({x.sigma:.0f})' for x in result.families]}, "
            f"{units:.0f} units {[text[:15] for text in result.warnings]}"
        )


def from_waves():
    """The exact S of the survey's absorptive potentials, in place of their cross sections."""
    scores = {}
    for case in map(experiment, HALVES["report"]):
        if case.kind == "cluster":
            continue
        pair, T_lab = case.sets[0].collision, case.sets[0].T_lab[0]
        out, r = mk.elastic(case.U, pair, T_lab), np.linspace(1, case.reach, 60)
        result = mk.invert_elastic(mk.PartialWaves(pair, T_lab, out.l, out.j, out.S), threads=1)
        error = result.potential.central(r) - case.U.central(r)
        pulls = np.abs(error.view(float)) / result.uncertainty.central(r).view(float)
        worst = np.abs(error.real).max() / np.abs(case.U.central(r).real).max()
        row = np.mean(pulls < 2), worst < 0.02, pulls.max() > 5 and not result.warnings, worst
        scores.setdefault(case.kind, []).append(row)
    for kind, rows in scores.items():
        covered, close, silent, _ = np.mean(rows, axis=0)
        print(
            f"{kind}: {len(rows)} cases, {covered:.0%} in 2 σ, {close:.0%} within 2% of the depth, "
            f"{silent:.0%} past 5 σ in silence, median worst miss {np.median(rows, 0)[3]:.2%}"
        )


def scaling():
    """Ten times the angles, and ten times the energies, of a proton on a nucleus."""
    case, rng = experiment(2), np.random.default_rng(0)
    pair, middle = case.sets[0].collision, case.sets[0].T_lab[0]
    for energies, angles in ((2, 100), (2, 1000), (20, 100)):
        grid = np.meshgrid(middle * np.linspace(0.9, 1.1, energies), np.linspace(12, 160, angles))
        T_lab, theta = map(np.ravel, grid)
        sigma = mk.elastic(case.U, pair, T_lab, theta).cross_section
        noisy = sigma * (1 + 0.02 * rng.normal(size=sigma.size))
        one = mk.Measurement(pair, "cross_section", T_lab, theta, noisy, 0.02 * sigma)
        units = timed_inversion(one)[1]
        tracemalloc.start()
        mk.invert_elastic(one, threads=1)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{energies} energies of {angles} angles: {units:.1f} units, {megabytes:.0f} MB")


PARTS = {"measured": measured, "waves": from_waves, "scaling": scaling}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=[*HALVES, *PARTS], default="report")
    part = parser.parse_args().part
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    PARTS[part]() if part in PARTS else seeded(part)
