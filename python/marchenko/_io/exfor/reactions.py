"""What a REACTION code says was measured, and on what."""

import re
from dataclasses import dataclass

from marchenko._physics.laboratory import Reference

# target(beam,process)product,branch,parameter,detected,modifiers,type
_CODE = re.compile(r"\(([\w-]+)\(([\w-]+),([^()]+)\)([\w/-]*),(.*)\)")
_PARTICLE_CODES = {
    "N": "n", "P": "p", "D": "d", "T": "t", "HE3": "3He", "A": "alpha", "0-NN-1": "n",
    "PIP": "pi+", "PIN": "pi-", "KP": "K+", "KN": "K-", "AP": "anti-p", "AN": "anti-n",
}  # fmt: skip
# By process, parameter and modifier. In elastic scattering the polarisation equals A_y.
_MEANINGS: dict[tuple[str, str, str], tuple[str, Reference | None]] = {
    ("EL", "DA", ""): ("cross_section", None),
    ("EL", "DA", "RTH"): ("cross_section", "Rutherford"),
    ("EL", "DA", "MOT"): ("cross_section", "Mott"),
    ("EL", "POL/DA", ""): ("analysing_power", None),
    ("EL", "POL/DA", "ANA"): ("analysing_power", None),
    ("EL", "POL/DA", "SRF"): ("spin_rotation", None),
    ("NON", "SIG", ""): ("reaction", None),
    ("TOT", "SIG", ""): ("total", None),
}
_AVERAGED, _UNNORMALISED = "AV", "REL"
_NOT_MEASURED = {"CALC": "calculated", "EVAL": "evaluated", "RECOM": "recommended"}


@dataclass(frozen=True)
class Reaction:
    """The particles are spelled as `particle_named` takes them. A natural element has A = 0."""

    code: str
    target: str
    beam: str
    process: str
    branch: str
    parameter: str
    detected: str
    modifiers: frozenset[str]
    origin: str

    @property
    def lists_levels(self) -> bool:
        """Whether it is scattering to several levels, of which the lowest is elastic."""
        return (self.process, self.branch) == ("SCT", "PAR")

    @property
    def is_normalised(self) -> bool:
        return _UNNORMALISED not in self.modifiers

    def meaning(self) -> tuple[str, Reference | None]:
        """The quantity, and what it was divided by."""
        process, branch = ("EL", "") if self.lists_levels else (self.process, self.branch)
        if process not in {key[0] for key in _MEANINGS}:
            raise ValueError(f"{self.code} is not elastic scattering")
        if self.origin in _NOT_MEASURED:
            raise ValueError(f"it is {_NOT_MEASURED[self.origin]}, and not measured")
        modifier = "/".join(self.modifiers - {_AVERAGED, _UNNORMALISED})
        if branch or (process, self.parameter, modifier) not in _MEANINGS:
            raise ValueError(f"the quantity of {self.code} is not read")
        return _MEANINGS[process, self.parameter, modifier]


def parse_reaction(lines: list[str]) -> Reaction:
    text = "".join(line.strip() for line in lines)
    depth, code = 0, ""
    for end, char in enumerate(text, 1):
        depth += (char == "(") - (char == ")")
        if depth == 0:
            code = text[:end]
            break
    if code.startswith("(("):
        raise ValueError("it combines several reactions")
    if not (match := _CODE.fullmatch(code)):
        raise ValueError(f"the reaction {text[:60]!r} is not understood")
    branch, parameter, detected, modifiers, origin = f"{match[5]},,,,".split(",")[:5]
    target, beam = particle_spelling(match[1]), particle_spelling(match[2])
    return Reaction(
        code,
        target,
        beam,
        match[3],
        branch,
        parameter,
        target if detected in ("RSD", "RCL") else particle_spelling(detected),
        frozenset(filter(None, modifiers.split("/"))),
        origin,
    )


def particle_spelling(code: str) -> str:
    """A nucleus in its ground state may end in -G, and a light one may be written as in LI6."""
    if code in _PARTICLE_CODES:
        return _PARTICLE_CODES[code]
    return re.sub(r"^([A-Z]{1,2})(\d+)$", r"\1-\2", code.removesuffix("-G"))
