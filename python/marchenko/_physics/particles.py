"""Masses of particles, and angular momenta of partial waves, by name."""

import re
import unicodedata

# MeV, from the Particle Data Group's Review of Particle Physics (2022).
_CHARGE_STATES = {
    "pi+": 139.57039,
    "pi-": 139.57039,
    "pi0": 134.9768,
    "p": 938.27208816,
    "n": 939.56542052,
    "eta": 547.862,
    "K+": 493.677,
    "K-": 493.677,
    "K0": 497.611,
    "Lambda": 1115.683,
    "Sigma+": 1189.37,
    "Sigma0": 1192.642,
    "Sigma-": 1197.449,
}
_MULTIPLETS = {
    "pi": ("pi+", "pi0", "pi-"),
    "N": ("p", "n"),
    "K": ("K+", "K0"),
    "Sigma": ("Sigma+", "Sigma0", "Sigma-"),
}
_MASSES = _CHARGE_STATES | {
    name: sum(_CHARGE_STATES[member] for member in members) / len(members)
    for name, members in _MULTIPLETS.items()
}
# Letter case tells N from n, and the baryon Σ from the meson σ, so symbols are matched exactly.
_SYMBOLS = str.maketrans(
    {"π": "pi", "η": "eta", "Λ": "Lambda", "Σ": "Sigma", "−": "-", "±": "+"}
    | dict.fromkeys("^_{} \N{COMBINING MACRON}", "")
)
_WORDS = {name.lower(): name for name in _MASSES if name not in ("N", "n")} | {
    "proton": "p",
    "neutron": "n",
    "nucleon": "N",
    "pion": "pi",
    "kaon": "K",
    "kbar": "K",
    "kbar0": "K0",
    "k0bar": "K0",
    "lambda0": "Lambda",
}

_WAVE_LETTERS = "SPDFGHIKLMNO"
# ²ˢ⁺¹L_J as in 3D1, L_2I,2J as in P33, L_J as in p3/2, or the letter alone.
_WAVE = re.compile(
    rf"[1-9]([{_WAVE_LETTERS}])\d\d?(?:/2)?|([{_WAVE_LETTERS}])(?:\d{{2,3}}|\d\d?/2|-?WAVE)?"
)


def particle_mass(name: str) -> float:
    """The mass in MeV. A name without a charge stands for the average over its multiplet."""
    spelled = unicodedata.normalize("NFKC", name).translate(_SYMBOLS)
    known = spelled if spelled in _MASSES else _WORDS.get(spelled.lower())
    if known is None:
        raise ValueError(
            f"the particle {name!r} is not known; give its mass in MeV as a number, or one of "
            + ", ".join(sorted(_MASSES, key=_MASSES.__getitem__))
        )
    return _MASSES[known]


def wave_l(name: str) -> int | None:
    """The l of a wave such as 1S0, ³D₁, P33 or D, or None if `name` is not one."""
    match = _WAVE.fullmatch(re.sub(r"[\s^_{}]", "", unicodedata.normalize("NFKC", name)).upper())
    return _WAVE_LETTERS.index(match[1] or match[2]) if match else None
