"""Masses, charges and spins of particles, and angular momenta of partial waves, by name."""

import re
import unicodedata
from dataclasses import dataclass, replace

from marchenko._physics.nuclides import ELECTRON_MASS, Nuclide, parse_nuclide
from marchenko._physics.units import measure, without_markup


@dataclass(frozen=True)
class Particle:
    """Every spelling of one particle gives an equal object."""

    name: str
    mass: float  # MeV
    charge: int  # in units of e; 0 for the average over a multiplet
    _spin: float | Nuclide | None  # A nuclide's is looked up only when it is wanted.

    @property
    def spin(self) -> float | None:
        """None if it is not known."""
        return self._spin.spin if isinstance(self._spin, Nuclide) else self._spin


# Hadrons are from the Particle Data Group's Review of Particle Physics (2022), and nuclei up to ⁴He
# from CODATA 2018. The last two are fixed here, so that no new table of nuclides can move them.
_CHARGE_STATES = {
    particle.name: particle
    for particle in (
        Particle("e", ELECTRON_MASS, -1, 0.5),
        Particle("pi+", 139.57039, 1, 0),
        Particle("pi-", 139.57039, -1, 0),
        Particle("pi0", 134.9768, 0, 0),
        Particle("p", 938.27208816, 1, 0.5),
        Particle("n", 939.56542052, 0, 0.5),
        Particle("eta", 547.862, 0, 0),
        Particle("K+", 493.677, 1, 0),
        Particle("K-", 493.677, -1, 0),
        Particle("K0", 497.611, 0, 0),
        Particle("Lambda", 1115.683, 0, 0.5),
        Particle("Sigma+", 1189.37, 1, 0.5),
        Particle("Sigma0", 1192.642, 0, 0.5),
        Particle("Sigma-", 1197.449, -1, 0.5),
        Particle("d", 1875.61294257, 1, 1),
        Particle("t", 2808.92113298, 1, 0.5),
        Particle("3He", 2808.39160743, 2, 0.5),
        Particle("alpha", 3727.3794066, 2, 0),
        Particle("12C", 11174.8643, 6, 0),
        Particle("16O", 14895.0827, 8, 0),
    )
}
_MULTIPLETS = {
    "pi": ("pi+", "pi0", "pi-"),
    "N": ("p", "n"),
    "K": ("K+", "K0"),
    "Sigma": ("Sigma+", "Sigma0", "Sigma-"),
}
_NAMED = _CHARGE_STATES | {
    name: Particle(
        name,
        sum(_CHARGE_STATES[member].mass for member in members) / len(members),
        0,
        _CHARGE_STATES[members[0]].spin,
    )
    for name, members in _MULTIPLETS.items()
}
# Letter case tells N from n, and the baryon Σ from the meson σ, so symbols are matched exactly.
_SYMBOLS = str.maketrans(
    {"π": "pi", "η": "eta", "α": "alpha", "Λ": "Lambda", "Σ": "Sigma", "±": "+"}
    | dict.fromkeys("_ ", "")
)
_WORDS = {name.lower(): name for name in _NAMED if name not in ("N", "n", "d", "t")} | {
    "proton": "p",
    "p+": "p",
    "neutron": "n",
    "nucleon": "N",
    "pion": "pi",
    "kaon": "K",
    "lambda0": "Lambda",
    "electron": "e",
    "e-": "e",
    "deuteron": "d",
    "triton": "t",
    "helion": "3He",
}
_LIGHT_NUCLEI = {"1H": "p", "2H": "d", "3H": "t", "4He": "alpha"}
# The antiparticles that have a name of their own.
_CONJUGATES = {"pi+": "pi-", "pi-": "pi+", "K+": "K-", "K-": "K+"} | {
    name: name for name in ("pi0", "pi", "eta")
}
_ATOM = re.compile(r"[\s_(-]*atom\)?\s*$|^\s*atom(?:ic)?[\s_:-]*", re.IGNORECASE)
_ANTI = re.compile(r"^\s*anti(?!mony)[\s_-]*", re.IGNORECASE)
_BAR = re.compile(r"[\u0304\u0305]|\\(?:bar|overline)|[_-]?bar(?![a-z])", re.IGNORECASE)
_LONGEST_NAME = 100

WAVE_LETTERS = "SPDFGHIKLMNO"
# ²ˢ⁺¹L_J as in 3D1, L_2I,2J as in P33, L_J as in p3/2, or the letter alone.
_WAVE = re.compile(
    rf"[1-9]([{WAVE_LETTERS}])\d\d?(?:/2)?|([{WAVE_LETTERS}])(?:\d{{2,3}}|\d\d?/2|-?WAVE)?"
)


def particle_mass(name: str) -> float:
    """The mass in MeV. A number with its unit, as in "20 u", is a mass too."""
    particle = particle_named(name)
    return particle.mass if particle else _stated_mass(name) or 0.0


def particle_charge(name: str) -> int:
    """In units of e; 0 for a multiplet or a bare mass."""
    particle = particle_named(name)
    return particle.charge if particle else 0


def particle_named(name: str) -> Particle | None:
    """None for a bare mass, such as "20 u". A text that is neither is refused.

    A nuclide's name means its nucleus, and "40K atom" the neutral atom. Some nuclides read like a
    number with a unit: 40K and 238U are nuclides, and only 238u is a mass.
    """
    text = name[:_LONGEST_NAME]
    if re.fullmatch(r"\s*\d+\s*u\s*", text):
        return None
    if particle := _particle_or_antiparticle(text):
        return particle
    nuclide = parse_nuclide(_ATOM.sub("", text))
    try:
        mass = _stated_mass(name)
    except ValueError:  # as for 30B, where the unit would be the barn
        if nuclide is None:
            raise
        mass = None
    if mass and (nuclide is None or mass > ELECTRON_MASS):
        return None
    cause = f", as no mass of {nuclide} is listed" if nuclide else ""
    raise ValueError(
        f"the particle {name!r:.60} is not known{cause}. Name a nucleus as in '40Ca', "
        f"an atom as in '40K atom', or one of {', '.join(_NAMED)}. For any other give its mass, in "
        "MeV or as in '20 u', and give the charges too, since a mass brings no Coulomb force"
    )


def _stated_mass(text: str) -> float | None:
    return measure(text, "mass", "energy", "level")


def _particle_or_antiparticle(name: str) -> Particle | None:
    """anti-Σ⁺ is the antiparticle of Σ⁺, but under a bar the sign is the antiparticle's own."""
    if without_markup(name).lower() in ("e+", "positron"):
        name = "anti-e"
    name, prefixes = _ANTI.subn("", name)
    name, bars = _BAR.subn("", unicodedata.normalize("NFD", name))
    if bars and (plain := without_markup(name)).endswith(("+", "-")):
        name = plain[:-1] + ("-" if plain.endswith("+") else "+")
    particle = _matter(name)
    if particle is None or (prefixes + bars) % 2 == 0:
        return particle
    if particle.name in _CONJUGATES:
        return _NAMED[_CONJUGATES[particle.name]]
    return replace(particle, name=f"anti-{particle.name}", charge=-particle.charge)


def _matter(name: str) -> Particle | None:
    spelled = without_markup(name).translate(_SYMBOLS)
    if known := _NAMED.get(spelled) or _NAMED.get(_WORDS.get(spelled.lower(), "")):
        return known
    bare, is_atom = _ATOM.subn("", name)
    nuclide = parse_nuclide(bare)
    if nuclide is None or not nuclide.is_listed:
        return None
    if is_atom:
        return Particle(f"{nuclide} atom", nuclide.atomic_mass, 0, None)
    fixed = _NAMED.get(_LIGHT_NUCLEI.get(str(nuclide), str(nuclide)))
    return fixed or Particle(str(nuclide), nuclide.nuclear_mass, nuclide.Z, nuclide)


def wave_l(name: str) -> int | None:
    """The l of a wave such as 1S0, ³D₁, P33 or D, or None if `name` is not one."""
    match = _WAVE.fullmatch(_wave_spelling(name))
    return WAVE_LETTERS.index(match[1] or match[2]) if match else None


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
