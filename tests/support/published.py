"""The published tables as data, given their folder; docs/data.md credits their makers."""

import numpy as np
from scipy.interpolate import CubicSpline

import marchenko as mk
from marchenko._physics.parametrisation import stapp_from_s
from support.realistic import phases_with_noise

BINDING = 2.224574  # MeV; this and the constants below are those of Argonne v18.
SAID_WAVES = ("S31", "P11", "P33", "D13", "F15", "F37", "S11")


def nucleons(*waves):
    return mk.Channels.nonrelativistic([("p", "n")] * len(waves), l=waves, projectile="n")


def said(folder, wave, second=418.8, **options):
    channels = mk.Channels.relativistic([(939.0, 139.6), (939.0, second)], l=[wave, wave])
    return mk.read_table(
        folder / "piN" / f"SAID_PiN_{wave}.txt", channels, columns="said", **options
    )


def anl_osaka(folder, wave="S11", **options):
    """πN and ηN, with the masses of that analysis."""
    channels = mk.Channels.relativistic([(938.5, 138.5), (938.5, 547.45)], l=[wave, wave])
    elements = {"0-0": "T11", "0-1": "T12", "1-1": "T22"}
    return mk.read_table(
        [folder / "anl" / f"ANL_{name}.dat" for name in elements],
        channels,
        columns=[{"W": "W [MeV]", wave: element} for element in elements.values()],
        **options,
    )


def pwa93(folder, wave):
    path = folder / "nn" / f"PWA93_0.1_300_{wave}.txt"
    return mk.read_table(path, nucleons(wave), columns=["T_lab [MeV]", "delta [deg]"])


def pwa93_triplet(folder):
    channels, names = nucleons("3S1", "3D1"), ("3S1", "3D1", "E1")
    kappa = np.sqrt(BINDING / channels.energy(1.0))
    return mk.read_table(
        [folder / "nn" / f"PWA93_0.1_300_{name}.txt" for name in names],
        channels,
        columns=[["T_lab [MeV]", f"{name} [deg]"] for name in names],
        bound_states=[mk.BoundState(kappa, [0.885056, 0.885056 * 0.025045])],
    )


def sparse_singlet(folder):
    return mk.read_table(
        folder / "nn" / "phases_database.dat",
        nucleons("1S0"),
        columns=["T_lab [MeV]", "-", "delta [deg]", "error [deg]"],
        where=["np", "1S0"],
    )


def protons(folder, wave):
    channels = mk.Channels.nonrelativistic([("p", "p")], l=[wave], charges=[(1, 1)])
    columns = {"T_lab[MeV]": "T_lab [MeV]", wave: "delta [deg]"}
    return mk.read_table(folder / "charged" / "PWA93_pp.txt", channels, columns=columns)


def alpha_alpha(folder, l):
    channels = mk.Channels.nonrelativistic([("alpha", "alpha")], l=[l], charges=[(2, 2)])
    columns = ["T_lab [MeV]", *["-"] * l, "delta [deg]", "error", "..."]
    return mk.read_table(folder / "charged" / "alpha_alpha_SDG.txt", channels, columns=columns)


def alpha_d_wave(folder):
    channels = mk.Channels.nonrelativistic([("alpha", "alpha")], l=[2], charges=[(2, 2)])
    return mk.read_table(folder / "charged" / "alpha_alpha_D.csv", channels)


def argonne_protons(folder):
    """The pp ¹S₀ potential of Argonne v18 less its e²/r, in fm⁻²."""
    r, V = np.loadtxt(folder / "nn" / "av18_potential.txt", usecols=(0, 6)).T
    return CubicSpline(r, (V - 1.439964 / r) / 41.4996)


def argonne(folder):
    """The np ¹S₀ potential of Argonne v18, in fm⁻²."""
    table = np.loadtxt(folder / "nn" / "av18_potential.txt")
    return CubicSpline(table[:, 0], nucleons("1S0").from_mev(table[:, 1]))


def argonne_phases(folder, seed):
    """40 of its phases at even steps of q up to 320 MeV, with 0.1° of noise."""
    channels = nucleons("1S0")
    q = np.linspace(0.05, np.sqrt(160 / channels.energy(1.0)), 40)
    return phases_with_noise(argonne(folder), q, 2 * np.radians(0.1), seed=seed, channels=channels)


def own_s(result):
    data, V = result.data, result.potential
    return mk.scatter(V, data.channels, data.q, V.r_max).S


def largest_angle_error(result):
    """Of the two phases and the mixing angle of the triplet, in degrees."""
    given, own = (stapp_from_s(S, start=(np.pi, 0)) for S in (result.data.S, own_s(result)))
    return np.degrees(np.abs(np.subtract(own, given))).max()


def deuteron_radius(result):
    r = np.linspace(0, 80, 4001)
    (u,) = mk.bound_wave_functions(result.potential, result.data.channels, r, r_max=15.0)
    return np.sqrt(np.sum(r[:, None] ** 2 * u**2) * r[1]) / 2


def one_pion_exchange(r):
    """In MeV, for np with spin 0 and isospin 1, and f² = 0.075."""
    charged, neutral = 139.570, 134.977

    def exchange(mass):
        return -0.075 * (mass / charged) ** 2 * mk.HBARC * np.exp(-mass * r / mk.HBARC) / r

    return 2 * exchange(charged) - exchange(neutral)
