"""The figures of docs/accuracy.md: python benchmarks/accuracy.py (a few minutes)."""

import warnings

import numpy as np
from timing import DATA

import marchenko as mk
from support import published, reference
from support.cases import (
    ETA_CHANNELS,
    OFFSET_TWIN,
    ONE_CHANNEL,
    PAPER_CHANNELS,
    PAPER_Q,
    core_and_well,
    coverage,
    gaussians,
    largest_error,
    measure,
    paper_potential,
)
from support.charged import buck, buck_channels
from support.realistic import phases_with_noise

offsets = mk.Channels.from_offsets
SEEDS = range(100, 108)


def family(channels, depth=1.0, *, bound=None):
    """Seeded potentials; `bound` keeps only those with, or without, a bound state."""
    plain = offsets(channels.thresholds**2, l=channels.l)
    drawn = (core_and_well(len(channels), seed, depth) for seed in range(100, 400))
    wanted = (V for V in drawn if bound in (None, bool(mk.bound_states(V, plain, r_max=6.0))))
    return [(V, channels) for V, _ in zip(wanted, SEEDS, strict=False)]


def woods_saxon(r):
    return np.array([[-1, 0.5], [0.5, -0.7]]) / (1 + np.exp((r - 1.2) / 0.2))[:, None, None]


def report(name, systems, starts, *, open_only=False, q=PAPER_Q, r_max=6.0, **options):
    errors, warned = [], []
    for V, channels in systems:
        result = mk.invert(measure(V, channels, q, open_only=open_only), r_max, **options)
        errors.append([largest_error(result, V, start) for start in starts])
        warned.append(bool(result.warnings))
    worst = ", ".join(
        f"{e:.0e} for r >= {r}" for e, r in zip(np.max(errors, 0), starts, strict=True)
    )
    print(f"  {name:34s} {len(errors):2d} case(s), {sum(warned)} warned: {worst}", flush=True)
    if any(warned) and not all(warned):
        for label, chosen in [("quiet", np.logical_not(warned)), ("warned", warned)]:
            print(f"    {label}:", *(f"{e:.0e}" for e in np.compress(chosen, errors, 0)[:, 0]))


def direct_solver():
    print("Direct solver, tol=1e-8")
    worst, q = 0.0, np.array([0.2, 1.3, 2.0, 9.0, 19.0])
    for seed, l in enumerate([(0,), (2,), (0, 0), (1, 1), (0, 2), (0, 1, 2)]):
        V, channels = core_and_well(len(l), seed), offsets([0, 1.2, 2.5][: len(l)], l=l)
        expected = [reference.scipy_s_matrix(V, l, k, 3.5) for k in channels.momenta(q)]
        errors = np.abs(mk.scatter(V, channels, q, r_max=3.5, tol=1e-8).S - expected)
        worst = max(worst, errors[q[:, None] > channels.thresholds].max())
    print(f"  against DOP853: {worst:.0e}")
    V, levels, l = gaussians(([[-9.0, -7.0], [-7.0, 2.0]], 2.0)), np.array([0.0, 0.5]), [0, 2]
    ((kappa, anc),) = reference.collocation_bound_states(V, levels, l, 30.0, 3.3, points=180)
    (state,) = mk.bound_states(V, offsets(levels, l=l), r_max=6.0)
    constants = np.abs(state.anc / anc - 1).max()
    print(f"  bound state against collocation: {abs(state.kappa - kappa):.0e}, {constants:.0e}")


def exact_data():
    gaussian = [(paper_potential, PAPER_CHANNELS)]
    relativistic = family(PAPER_CHANNELS, bound=False) + family(ETA_CHANNELS, bound=False)
    three = offsets([0, 1.5, 4.0])
    print("The paper's method")
    sinc = {"r_max": 13.95, "method": "sinc", "refine": False}
    report("Gaussian test", gaussian, [0.3], **sinc)
    report("two s waves", family(PAPER_CHANNELS, bound=False) + family(OFFSET_TWIN), [0.3], **sinc)
    print("refine=False")
    report("Gaussian test", gaussian, [0.2], refine=False)
    report("offsets, two s waves", family(OFFSET_TWIN), [0.2], refine=False)
    report("offsets, three s waves", family(three), [0.5], refine=False)
    report("offsets, l = (1, 1)", family(offsets([0, 2.0], l=[1, 1])), [0.5], refine=False)
    bound = family(offsets([0, 1.0], l=[0, 2]), depth=2.5, bound=True)
    report("offsets, l = (0, 2), bound state", bound, [0.5], refine=False)
    print("Defaults")
    report("Gaussian test", gaussian, [0.2, 0])
    report("relativistic, 3 pi and eta", relativistic, [0.2, 0])
    report("open only, two channels", gaussian + relativistic, [0.2], open_only=True)
    report("open only, three channels", family(three), [0.2], open_only=True)
    print("Delicate cases, defaults")
    near = [(gaussians((-5.36801 * f, 2.0)), ONE_CHANNEL) for f in (0.9995, 1.0005)]
    report("within 0.05% of binding", near, [0.2])
    narrow = [(gaussians(([[-1, c], [c, -10]], 2.0)), OFFSET_TWIN) for c in (0.3, 0.05, 0.005)]
    report("Feshbach resonance", narrow, [0.2])
    report("Feshbach resonance, open only", narrow, [0.2], open_only=True)
    report("37 uneven samples", gaussian, [0.2], q=np.random.default_rng(0).uniform(0.05, 19.6, 37))
    report("Yukawa", [(lambda r: -np.exp(-2 * r) / r, ONE_CHANNEL)], [0.2])
    report("square well", [(lambda r: -1.0 * (r < 1.3), ONE_CHANNEL)], [0.2])
    report("Woods-Saxon", [(woods_saxon, PAPER_CHANNELS)], [0.2, 0])


def noisy_data():
    print("Noise of 1e-3, open elements only")
    for name, systems in [
        ("Gaussian test", [(paper_potential, PAPER_CHANNELS)] * 16),
        ("with 3 pi", family(PAPER_CHANNELS, bound=False)),
        ("with eta", family(ETA_CHANNELS, bound=False)),
    ]:
        rows = []
        for seed, (V, channels) in enumerate(systems):
            result = mk.invert(measure(V, channels, open_only=True, noise=1e-3, seed=seed), 6.0)
            rows.append((largest_error(result, V, 0.2), *coverage(result, V)))
        errors, shares, sigmas = np.transpose(rows)
        print(
            f"  {name:14s} {len(rows)} cases: error {errors.max():.0e}, sigma {sigmas.max():.0e}, "
            f"covered {shares.min():.0%} at least and {shares.mean():.0%} on average"
        )


def charged_data():
    print("Charged particles: exact open elements")
    for l, coulomb in [([0], [0.05]), ([2], [2.0]), ([0, 0], [0.2, 0.1]), ([0, 1], [0.6, 0.6])]:
        channels = offsets([0, 1.6][: len(l)], l=l, coulomb=coulomb)
        systems = [(core_and_well(len(l), seed), channels) for seed in SEEDS[:4]]
        report(f"l = {l}, c = {coulomb}", systems, [0.5], open_only=True)
    for l in (0, 2, 4):
        data = phases_with_noise(buck, PAPER_Q, 0, r_max=12.0, channels=buck_channels(l))
        print(f"  Buck, l = {l}: {largest_error(mk.invert(data, 12.0), buck, 0.5):.0e}")
    if not DATA.is_dir():
        return
    for l in (0, 2, 4):
        result = mk.invert(published.alpha_alpha(DATA, l), 12.0)
        print(f"  alpha-alpha, l = {l}: chi2 {result.misfit.chi2_per_point:.2f}")
    for wave in ("1D2", "3P0", "1S0"):
        result, r = mk.invert(published.protons(DATA, wave), 15.0), np.linspace(2, 4, 21)
        print(f"  pp {wave}: {np.degrees(result.misfit.largest / 2):.2f} deg")
    ratio = result.potential(r).ravel() / published.argonne_protons(DATA)(r)
    print(f"  pp 1S0 over Argonne v18, from 2 to 4 fm: {ratio.min():.2f} to {ratio.max():.2f}")


def singlet_force():
    r, channels = np.linspace(2, 4, 21), published.nucleons("1S0")
    argonne = published.argonne(DATA)(r)
    print(f"  1S0 at {r[::5]} fm, in MeV. Argonne v18: {channels.to_mev(argonne[::5]).round(2)}")
    for r_max in (8.0, 10.0, 15.0, 30.0, 40.0):
        result = mk.invert(published.pwa93(DATA, "1S0"), r_max)
        V, sigma = result.potential(r).ravel(), result.uncertainty(r).ravel()
        print(
            f"    PWA93, r_max {r_max:g}: {channels.to_mev(V[::5]).round(2)} +- "
            f"{channels.to_mev(sigma[::5]).round(2)}, within {np.abs(V / argonne - 1).max():.0%}; "
            f"phases to {np.degrees(result.misfit.largest / 2):.2f} deg"
        )
    found = [mk.invert(published.argonne_phases(DATA, k), 15.0).potential(r) for k in range(20)]
    errors = np.abs(np.reshape(found, (20, -1)) / argonne - 1).max(axis=1)
    print(f"    its own noisy phases, 20 seeds, within: {np.sort(100 * errors).round(1)} %")


def published_data():
    print("Published data: rms and largest |ΔT|")
    for wave, second in [("S31", 418.8), ("P33", 418.8), ("S11", 547.9)]:
        result = mk.invert(published.said(DATA, wave, second), r_max=8.0)
        fit, far = result.misfit, result.data.channels.to_mev(result.potential(np.linspace(4, 8)))
        print(
            f"  {wave} with N + {second} MeV: {fit.rms / 2:.1e}, {fit.largest / 2:.1e}; "
            f"{np.abs(far).max():.1f} MeV beyond 4 fm",
            *(warning[:45] for warning in result.warnings),
            sep="; ",
        )
    data = published.said(DATA, "S31")
    paper = mk.invert(data, r_max=13.95, method="sinc", refine=False).potential
    for cut in (8.0, 4.0):
        errors = np.abs(mk.scatter(paper, data.channels, data.q, cut).S - data.S)[:, 0, 0] / 2
        print(f"  S31, sinc, {cut} fm: {np.sqrt(np.mean(errors**2)):.1e}, {errors.max():.1e}")
    for wave in ("1S0", "3P0", "1D2"):
        data = published.pwa93(DATA, wave)
        tables = data, mk.ScatteringData(data.channels, data.q, data.S, sigma=3e-4)
        default, close = (np.degrees(mk.invert(t, 15.0).misfit.largest / 2) for t in tables)
        print(f"  PWA93 {wave}: {default:.2f} deg, and {close:.3f} with sigma=3e-4")
    singlet_force()
    result = mk.invert(published.pwa93_triplet(DATA), r_max=15.0)
    binding = -result.data.channels.energy(1j * result.recomputed.bound_states[0].kappa)
    print(
        f"  3S1-3D1: {published.largest_angle_error(result):.3f} deg, B off by "
        f"{1e3 * (binding - published.BINDING):.3f} keV, "
        f"radius {published.deuteron_radius(result):.4f} fm"
    )
    result, r = mk.invert(published.sparse_singlet(DATA), r_max=15.0), [0.1, 1.0, 2.0, 4.0]
    band = result.data.channels.to_mev(result.uncertainty(r))[:, 0, 0]
    print(f"  11 points: chi2 {result.misfit.chi2_per_point:.2f}, sigma {band.round(2)} MeV at {r}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    direct_solver()
    exact_data()
    noisy_data()
    charged_data()
    if DATA.is_dir():
        published_data()
    else:
        print(f"Published data skipped: {DATA} is missing (see docs/data.md)")
