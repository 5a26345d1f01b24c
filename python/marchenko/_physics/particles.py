"""Masses and charges of particles, and angular momenta of partial waves, by name."""

import re
import unicodedata

from marchenko._physics.units import measure

# The mass in MeV and the charge. Hadrons are from the Particle Data Group's Review of Particle
# Physics (2022), nuclei up to ⁴He from CODATA 2018, and the others are atoms less their electrons.
_CHARGE_STATES = {
    "e": (0.51099895, -1),
    "pi+": (139.57039, 1),
    "pi-": (139.57039, -1),
    "pi0": (134.9768, 0),
    "p": (938.27208816, 1),
    "n": (939.56542052, 0),
    "eta": (547.862, 0),
    "K+": (493.677, 1),
    "K-": (493.677, -1),
    "K0": (497.611, 0),
    "Lambda": (1115.683, 0),
    "Sigma+": (1189.37, 1),
    "Sigma0": (1192.642, 0),
    "Sigma-": (1197.449, -1),
    "d": (1875.61294257, 1),
    "t": (2808.92113298, 1),
    "3He": (2808.39160743, 2),
    "alpha": (3727.3794066, 2),
    "12C": (11174.8643, 6),
    "16O": (14895.0827, 8),
}
_MULTIPLETS = {
    "pi": ("pi+", "pi0", "pi-"),
    "N": ("p", "n"),
    "K": ("K+", "K0"),
    "Sigma": ("Sigma+", "Sigma0", "Sigma-"),
}
_MASSES = {name: mass for name, (mass, _) in _CHARGE_STATES.items()} | {
    name: sum(_CHARGE_STATES[member][0] for member in members) / len(members)
    for name, members in _MULTIPLETS.items()
}
# Letter case tells N from n, and the baryon Σ from the meson σ, so symbols are matched exactly.
_SYMBOLS = str.maketrans(
    {"π": "pi", "η": "eta", "α": "alpha", "Λ": "Lambda", "Σ": "Sigma", "−": "-", "±": "+"}
    | dict.fromkeys("^_{} \N{COMBINING MACRON}", "")
)
_WORDS = {name.lower(): name for name in _MASSES if name not in ("N", "n", "d", "t")} | {
    "proton": "p",
    "neutron": "n",
    "nucleon": "N",
    "pion": "pi",
    "kaon": "K",
    "kbar": "K",
    "kbar0": "K0",
    "k0bar": "K0",
    "lambda0": "Lambda",
    "electron": "e",
    "e-": "e",
    "deuteron": "d",
    "2h": "d",
    "triton": "t",
    "3h": "t",
    "helion": "3He",
    "he3": "3He",
    "4he": "alpha",
    "he4": "alpha",
    "c12": "12C",
    "o16": "16O",
}

_WAVE_LETTERS = "SPDFGHIKLMNO"
# ²ˢ⁺¹L_J as in 3D1, L_2I,2J as in P33, L_J as in p3/2, or the letter alone.
_WAVE = re.compile(
    rf"[1-9]([{_WAVE_LETTERS}])\d\d?(?:/2)?|([{_WAVE_LETTERS}])(?:\d{{2,3}}|\d\d?/2|-?WAVE)?"
)


def particle_mass(name: str) -> float:
    """The mass in MeV. A name without a charge stands for the average over its multiplet.

    A number with its unit, as in "20 u", is a mass too.
    """
    return measure(name, "mass", "energy", "level") or _MASSES[_standard_name(name)]


def particle_charge(name: str) -> int:
    """In units of e; 0 for a multiplet or a bare mass."""
    if measure(name, "mass", "energy", "level"):
        return 0
    return _CHARGE_STATES.get(_standard_name(name), (0.0, 0))[1]


def _standard_name(name: str) -> str:
    spelled = unicodedata.normalize("NFKC", name).translate(_SYMBOLS)
    known = spelled if spelled in _MASSES else _WORDS.get(spelled.lower())
    if known is None:
        raise ValueError(
            f"the particle {name!r} is not known; give its mass in MeV or as in '20 u', or one of "
            + ", ".join(sorted(_MASSES, key=_MASSES.__getitem__))
        )
    return known


def wave_l(name: str) -> int | None:
    """The l of a wave such as 1S0, ³D₁, P33 or D, or None if `name` is not one."""
    match = _WAVE.fullmatch(_wave_spelling(name))
    return _WAVE_LETTERS.index(match[1] or match[2]) if match else None


def full_wave(name: str) -> str | None:
    """One spelling of a wave's name, or None if that gives no more than its l."""
    spelled = _wave_spelling(name)
    return spelled if re.search(r"\d", spelled) else None


def may_be_same_wave(first: str | None, second: str | None) -> bool:
    """Of two `full_wave`s with one l. Names in different notations cannot be compared."""
    if first is None or second is None:
        return True
    notations = {(name[0].isdigit(), name.endswith("/2")) for name in (first, second)}
    return first == second or len(notations) > 1


def _wave_spelling(name: str) -> str:
    return re.sub(r"[\s^_{}]", "", unicodedata.normalize("NFKC", name)).upper()
