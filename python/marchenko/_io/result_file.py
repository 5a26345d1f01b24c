"""The result file, as docs/formats.md defines it.

Every key is spelled out here, so that renaming a field in Python cannot change the format. A
change of format takes a new VERSION, and the reader of each older one stays.
"""

from __future__ import annotations

import hashlib
import json
import math
from typing import Any

import numpy as np

from marchenko._core import VERSION as PACKAGE_VERSION
from marchenko._direct.misfit import Misfit
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.record import Record
from marchenko._physics.channels import Channels
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray
from marchenko._util.files import FilePath, as_path, read_limited
from marchenko._util.plain_text import plain

FORMAT = "marchenko-result"
VERSION = 1
MAX_BYTES = 2**29  # holds the limit of a million samples for two channels; typical is under 1 MB

Node = dict[str, Any]


def read_record(path: FilePath) -> Record:
    """A damaged file raises ValueError."""
    source = as_path(path)
    content = read_limited(source, MAX_BYTES)
    try:
        return decode_record(content)
    except ValueError as error:
        raise ValueError(plain(f"{source}: {error}")) from None


def encode_record(result: Record) -> bytes:
    channels, assumptions = result.data.channels, result.assumptions
    document: Node = {
        "format": FORMAT,
        "version": VERSION,
        "package_version": PACKAGE_VERSION,
        "method": result.method,
        "converged": result.converged,
        "misfit": _write_misfit(result.misfit),
        "unrefined_misfit": _write_misfit(result.unrefined_misfit),
        "warnings": result.warnings,
        "assumed": result.assumed,
        "assumptions": {
            "delta2_ratio": assumptions.delta2_ratio,
            "epsilon_sign": assumptions.epsilon_sign,
            "gamma_scale": assumptions.gamma_scale,
            "tail_power": assumptions.tail_power,
        },
        "channels": {
            "kinematics": channels.kinematics,
            "l": channels.l,
            "masses": channels.masses,
            "offsets": channels.offsets,
        },
        "data": _write_data(result.data),
        "recomputed": _write_data(result.recomputed),
        "potential": _write_potential(result.potential),
        "unrefined_potential": _write_potential(result.unrefined_potential),
        "uncertainty": None if result._band is None else _write_potential(result._band),
    }
    document["checksum"] = _checksum(_parse_json(_compact(document).encode()))
    lines = ",\n".join(f'"{key}": {_compact(value)}' for key, value in document.items())
    content = f"{{\n{lines}\n}}\n".encode("ascii")
    if len(content) > MAX_BYTES:
        raise ValueError(
            f"this result takes {len(content)} bytes, and the limit of a result file is "
            f"{MAX_BYTES}; use save_table to keep the potential"
        )
    return content


def decode_record(content: bytes) -> Record:
    document = _parse_json(content)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("this is not a marchenko result file; give one written by result.save")
    version = document.get("version")
    if isinstance(version, float) and version.is_integer() and version > VERSION:
        raise ValueError(
            f"this file has format version {version:g}, and marchenko {PACKAGE_VERSION} reads up "
            f"to version {VERSION}; upgrade to a newer marchenko"
        )
    try:
        if _whole(version, "version") != VERSION:
            raise ValueError(f"there is no format version {version:g}")
        content_only = {key: value for key, value in document.items() if key != "checksum"}
        result = _read_version_1(content_only)
    except ValueError as error:
        raise ValueError(f"the file is damaged: {error}") from None
    if "checksum" in document and document["checksum"] != _checksum(content_only):
        raise ValueError(
            "the file is damaged: its content does not match its checksum. If you edited it on "
            'purpose, delete the key "checksum"'
        )
    return result


def _compact(value: object, *, sort_keys: bool = False) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"), sort_keys=sort_keys)


def _checksum(parsed: Node) -> str:
    """Of the values rather than the bytes, so that re-indenting or re-encoding does no harm."""
    return hashlib.sha256(_compact(parsed, sort_keys=True).encode()).hexdigest()


def _parse_json(content: bytes) -> Any:
    """JSON in any Unicode encoding, with every number as a float."""
    try:
        return json.loads(content, parse_int=float, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this is not a result file, or it is damaged: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> Node:
    node = dict(pairs)
    if len(node) < len(pairs):
        raise ValueError("a key is given twice")
    return node


def _write_array(array: FloatArray) -> Any:
    cells = array.astype(object)
    cells[np.isnan(array)] = None
    return cells.tolist()


def _write_misfit(misfit: Misfit) -> Node:
    values = {"rms": misfit.rms, "largest": misfit.largest, "chi2_per_point": misfit.chi2_per_point}
    return {
        key: None if math.isnan(value) else "inf" if math.isinf(value) else float(value)
        for key, value in values.items()
        if value is not None
    }


def _write_data(data: ScatteringData) -> Node:
    return {
        "notes": data.notes,
        "bound_states": [{"kappa": s.kappa, "anc": s.anc.tolist()} for s in data.bound_states],
        "q": data.q.tolist(),
        "S_real": _write_array(data.S.real),
        "S_imag": _write_array(data.S.imag),
        "sigma": None if data.sigma is None else _write_array(data.sigma),
    }


def _write_potential(potential: Potential) -> Node:
    return {"edges": potential._edges.tolist(), "chebyshev": potential._coefficients.tolist()}


def _read_version_1(document: Node) -> Record:
    node = _object(
        document,
        "the top level",
        "format version package_version method converged misfit unrefined_misfit warnings assumed "
        "assumptions channels data recomputed potential unrefined_potential uncertainty",
    )
    _text(node["package_version"], "package_version")
    if not isinstance(node["converged"], bool | None):
        raise ValueError("converged is not true, false or null")
    channels = _read_channels(node["channels"])
    data = _read_data(node["data"], "data", channels)
    recomputed = _read_data(node["recomputed"], "recomputed", channels)
    if not np.array_equal(data.q, recomputed.q):
        raise ValueError("recomputed.q differs from data.q")
    n, band = len(channels), node["uncertainty"]
    return Record(
        data=data,
        method=_text(node["method"], "method"),
        assumptions=_read_assumptions(node["assumptions"]),
        potential=_read_potential(node["potential"], "potential", n),
        misfit=_read_misfit(node["misfit"], "misfit"),
        recomputed=recomputed,
        unrefined_potential=_read_potential(node["unrefined_potential"], "unrefined_potential", n),
        unrefined_misfit=_read_misfit(node["unrefined_misfit"], "unrefined_misfit"),
        converged=node["converged"],
        assumed=_texts(node["assumed"], "assumed"),
        warnings=_texts(node["warnings"], "warnings"),
        _band=None if band is None else _read_potential(band, "uncertainty", n),
    )


def _read_channels(value: object) -> Channels:
    node = _object(value, "channels", "kinematics l masses offsets")
    l = [_whole(entry, "channels.l") for entry in _list(node["l"], "channels.l")]
    if node["kinematics"] == "offsets" and node["masses"] is None:
        return Channels.from_offsets(_array(node["offsets"], "channels.offsets", (len(l),)), l)
    if node["kinematics"] in ("relativistic", "nonrelativistic") and node["offsets"] is None:
        masses = _array(node["masses"], "channels.masses", (len(l), 2)).tolist()
        relativistic = node["kinematics"] == "relativistic"
        return (Channels.relativistic if relativistic else Channels.nonrelativistic)(masses, l)
    raise ValueError("channels.kinematics is unknown, or does not go with the masses and offsets")


def _read_assumptions(value: object) -> Assumptions:
    node = _object(value, "assumptions", "delta2_ratio epsilon_sign gamma_scale tail_power")
    power = node["tail_power"]
    return Assumptions(
        delta2_ratio=_number(node["delta2_ratio"], "assumptions.delta2_ratio"),
        epsilon_sign=_whole(node["epsilon_sign"], "assumptions.epsilon_sign"),
        gamma_scale=_number(node["gamma_scale"], "assumptions.gamma_scale"),
        tail_power=None if power is None else _number(power, "assumptions.tail_power"),
    )


def _read_misfit(value: object, where: str) -> Misfit:
    weighted = isinstance(value, dict) and "chi2_per_point" in value
    node = _object(value, where, "rms largest chi2_per_point" if weighted else "rms largest")
    sizes = {
        key: math.nan if size is None else math.inf if size == "inf" else _number(size, where)
        for key, size in node.items()
    }
    if any(size < 0 for size in sizes.values()):
        raise ValueError(f"{where} is negative")
    return Misfit(
        rms=sizes["rms"], largest=sizes["largest"], chi2_per_point=sizes.get("chi2_per_point")
    )


def _read_data(value: object, where: str, channels: Channels) -> ScatteringData:
    node = _object(value, where, "notes bound_states q S_real S_imag sigma")
    n = len(channels)
    q = _array(node["q"], f"{where}.q", (None,))
    shape = (q.size, n, n)
    # Assigning the parts keeps signed zeros, and a NaN in one part only; arithmetic would not.
    S = _array(node["S_real"], f"{where}.S_real", shape, gaps=True).astype(np.complex128)
    S.imag = _array(node["S_imag"], f"{where}.S_imag", shape, gaps=True)
    sigma = node["sigma"]
    states = _list(node["bound_states"], f"{where}.bound_states")
    return ScatteringData(
        channels,
        q,
        S,
        None if sigma is None else _array(sigma, f"{where}.sigma", shape, gaps=True),
        [_read_state(state, f"{where}.bound_states", n) for state in states],
        notes=_texts(node["notes"], f"{where}.notes"),
    )


def _read_state(value: object, where: str, n: int) -> BoundState:
    node = _object(value, where, "kappa anc")
    kappa = _number(node["kappa"], f"{where}.kappa")
    return BoundState(kappa, _array(node["anc"], f"{where}.anc", (n,)))


def _read_potential(value: object, where: str, n: int) -> Potential:
    node = _object(value, where, "edges chebyshev")
    edges = _array(node["edges"], f"{where}.edges", (None,))
    if edges.size < 2 or edges[0] != 0 or np.any(edges[1:] <= edges[:-1]):
        raise ValueError(f"{where}.edges do not rise from 0")
    shape = (edges.size - 1, None, n, n)
    return Potential(edges, _array(node["chebyshev"], f"{where}.chebyshev", shape))


def _object(value: object, where: str, keys: str) -> Node:
    if not isinstance(value, dict):
        raise ValueError(f"{where} is not an object")
    if missing := sorted(set(keys.split()) - set(value)):
        raise ValueError(f"{where} lacks the key {missing[0]!r}")
    if unknown := sorted(set(value) - set(keys.split())):
        raise ValueError(f"{where} has the unknown key {unknown[0]!r:.60}")
    return value


def _list(value: object, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{where} is not a list")
    return value


def _text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{where} is not text")
    return value


def _texts(value: object, where: str) -> tuple[str, ...]:
    return tuple(_text(entry, where) for entry in _list(value, where))


def _number(value: object, where: str) -> float:
    if not isinstance(value, float) or not math.isfinite(value):
        raise ValueError(f"{where} is not a finite number")
    return value


def _whole(value: object, where: str) -> int:
    number = _number(value, where)
    if not number.is_integer():
        raise ValueError(f"{where} is not a whole number")
    return int(number)


def _array(
    value: object, where: str, shape: tuple[int | None, ...], *, gaps: bool = False
) -> FloatArray:
    """Nested lists as an array. None in `shape` is any length; `gaps` lets null stand for NaN."""
    cells, found = [value], []
    for expected in shape:
        lengths = {len(cell) if isinstance(cell, list) else 0 for cell in cells}
        length = lengths.pop()
        if lengths or length == 0 or expected not in (None, length):
            raise ValueError(f"{where} does not have the shape {shape}".replace("None", "any"))
        found.append(length)
        cells = [entry for cell in cells for entry in _list(cell, where)]
    if not all(
        (type(cell) is float and math.isfinite(cell)) or (gaps and cell is None) for cell in cells
    ):
        raise ValueError(f"{where} holds something that is not a finite number")
    return np.array(cells, dtype=np.float64).reshape(found)
