"""The result file, as docs/formats.md defines it.

Every key is spelled out here, so that renaming a field in Python cannot change the format. A
change of format takes a new VERSION, and the reader of each older one stays.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from marchenko._direct.misfit import Misfit
from marchenko._inference.draws import Component
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.record import Record
from marchenko._inverse.refine.posterior import Posterior
from marchenko._io.json_values import (
    Node,
    json_array,
    json_list,
    json_number,
    json_object,
    json_text,
    json_texts,
    json_whole,
)
from marchenko._io.sealed_json import StoredFormat, sealed
from marchenko._physics.channels import Channels, wave_names
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.observables import energy_variable
from marchenko._physics.particles import full_wave, wave_l
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray

FORMAT = "marchenko-result"
VERSION = 4

_KEYS_1 = (
    "format version package_version method converged misfit unrefined_misfit warnings assumed "
    "assumptions channels data recomputed potential unrefined_potential uncertainty"
)
_KEYS_2 = f"{_KEYS_1} resolved_radius posterior"
_KEYS = _KEYS_2
_CHANNEL_KEYS_2 = "kinematics l masses offsets"
_CHANNEL_KEYS_3 = f"{_CHANNEL_KEYS_2} excitations coulomb"
_COULOMB_KEYS_3 = "strengths charges radii shape"
_POSTERIOR_KEYS_2 = "edges degree components"
_POSTERIOR_KEYS_3 = f"{_POSTERIOR_KEYS_2} smearing"
_MOST_ASSUMED_ERROR = 0.01  # Of S, by the releases that did not store it: 0.3° in a phase.
_DATA_KEYS_1 = "notes bound_states q S_real S_imag sigma"


def encode_record(result: Record) -> bytes:
    channels, assumptions = result.data.channels, result.assumptions
    document: Node = {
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
            "excitations": channels.excitations,
            "coulomb": None if channels.coulomb is None else _write_coulomb(channels),
            "waves": wave_names(channels),
            "particles": channels._particles,
            "beam": channels._beam,
            "variable": channels._variable,
        },
        "data": _write_data(result.data),
        "recomputed": _write_data(result.recomputed),
        "potential": _write_potential(result.potential),
        "unrefined_potential": _write_potential(result.unrefined_potential),
        "uncertainty": None if result._band is None else _write_potential(result._band),
        "resolved_radius": float(result.resolved_radius),
        "posterior": None if result._posterior is None else _write_posterior(result._posterior),
    }
    return sealed(FORMAT, VERSION, document)


def _read_any_version(document: Node, version: int) -> Record:
    for migrate in (_from_version_1, _from_version_2, _from_version_3)[version - 1 :]:
        document = migrate(document)
    return _read_document(document)


STORED_RESULT = StoredFormat(VERSION, _read_any_version)


def _write_array(array: FloatArray) -> Any:
    cells = array.astype(object)
    cells[np.isnan(array)] = None
    return cells.tolist()


def _write_coulomb(channels: Channels) -> Node:
    return {
        "strengths": channels.coulomb,
        "charges": channels.charges,
        "radii": channels.charge_radius,
        "shape": channels.charge_shape,
        "sommerfeld": channels.sommerfeld,
    }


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
        "bound_states": [_write_state(state) for state in data.bound_states],
        "q": data.q.tolist(),
        "S_real": _write_array(data.S.real),
        "S_imag": _write_array(data.S.imag),
        "sigma": None if data.sigma is None else _write_array(data.sigma),
        "covariance": None if data.covariance is None else data.covariance.tolist(),
    }


def _write_state(state: BoundState) -> Node:
    return {
        "kappa": state.kappa,
        "anc": state.anc.tolist(),
        "kappa_sigma": state.kappa_sigma,
        "anc_sigma": state.anc_sigma.tolist(),
    }


def _write_posterior(posterior: Posterior) -> Node:
    components = [
        {
            "family": part.family,
            "weight": part.weight,
            "peak": part.peak.tolist(),
            "mean": part.mean.tolist(),
            "root": part.root.tolist(),
        }
        for part in posterior.components
    ]
    return {
        "edges": posterior.edges.tolist(),
        "degree": posterior.degree,
        "smearing": posterior.smearing,
        "assumed_error": posterior.assumed_error,
        "components": components,
    }


def _write_potential(potential: Potential) -> Node:
    return {"edges": potential._edges.tolist(), "chebyshev": potential._coefficients.tolist()}


def _from_version_1(document: Node) -> Node:
    """The same content in version 2. Version 1 was documented as resolved beyond π/q."""
    node = json_object(document, "the top level", _KEYS_1)
    for where in ("data", "recomputed"):
        data = json_object(node[where], where, _DATA_KEYS_1)
        place, states = f"{where}.bound_states", []
        for value in json_list(data["bound_states"], place):
            state = json_object(value, place, "kappa anc")
            states.append(
                state
                | {"kappa_sigma": 0.0, "anc_sigma": [0.0] * len(json_list(state["anc"], place))}
            )
        node = node | {where: data | {"bound_states": states, "covariance": None}}
    q_max = float(np.abs(json_array(node["data"]["q"], "data.q", (None,))).max())
    edges = json_object(node["potential"], "potential", "edges chebyshev")["edges"]
    r_max = float(json_array(edges, "potential.edges", (None,))[-1])
    return node | {
        "resolved_radius": r_max if q_max * r_max < np.pi else np.pi / q_max,
        "posterior": None,
    }


def _from_version_2(document: Node) -> Node:
    """The same content in version 3, which adds charges and excitations."""
    node = json_object(document, "the top level", _KEYS_2)
    channels = json_object(node["channels"], "channels", _CHANNEL_KEYS_2) | dict.fromkeys(
        ["excitations", "coulomb"]
    )
    posterior = node["posterior"]
    if posterior is not None:
        posterior = json_object(posterior, "posterior", _POSTERIOR_KEYS_2) | {"smearing": 0.0}
    return node | {"channels": channels, "posterior": posterior}


def _from_version_3(document: Node) -> Node:
    """The same content in version 4, which adds names, η's convention and the assumed error."""
    node = json_object(document, "the top level", _KEYS_2)
    channels = json_object(node["channels"], "channels", _CHANNEL_KEYS_3)
    force = channels["coulomb"]
    if force is not None:
        force = json_object(force, "channels.coulomb", _COULOMB_KEYS_3) | {"sommerfeld": None}
    posterior = node["posterior"]
    if posterior is not None:
        posterior = json_object(posterior, "posterior", _POSTERIOR_KEYS_3)
        posterior = posterior | {"assumed_error": _MOST_ASSUMED_ERROR}
    waves = [None] * len(json_list(channels["l"], "channels.l"))
    names = {"waves": waves, "particles": [None, None], "beam": None, "variable": "q"}
    return node | {"posterior": posterior, "channels": channels | names | {"coulomb": force}}


def _read_document(document: Node) -> Record:
    node = json_object(document, "the top level", _KEYS)
    json_text(node["package_version"], "package_version")
    if not isinstance(node["converged"], bool | None):
        raise ValueError("converged is not true, false or null")
    channels = _read_channels(node["channels"])
    data = _read_data(node["data"], "data", channels)
    recomputed = _read_data(node["recomputed"], "recomputed", channels)
    if not np.array_equal(data.q, recomputed.q):
        raise ValueError("recomputed.q differs from data.q")
    n, band = len(channels), node["uncertainty"]
    potential, posterior = _read_potential(node["potential"], "potential", n), node["posterior"]
    radius = json_number(node["resolved_radius"], "resolved_radius")
    if not 0 <= radius <= potential.r_max:
        raise ValueError("resolved_radius is not between 0 and r_max")
    return Record(
        data=data,
        method=json_text(node["method"], "method"),
        assumptions=_read_assumptions(node["assumptions"]),
        potential=potential,
        misfit=_read_misfit(node["misfit"], "misfit"),
        recomputed=recomputed,
        unrefined_potential=_read_potential(node["unrefined_potential"], "unrefined_potential", n),
        unrefined_misfit=_read_misfit(node["unrefined_misfit"], "unrefined_misfit"),
        converged=node["converged"],
        assumed=json_texts(node["assumed"], "assumed"),
        warnings=json_texts(node["warnings"], "warnings"),
        _band=None if band is None else _read_potential(band, "uncertainty", n),
        resolved_radius=radius,
        _posterior=None if posterior is None else _read_posterior(posterior, n, potential.r_max),
    )


def _read_channels(value: object) -> Channels:
    node = json_object(value, "channels", f"{_CHANNEL_KEYS_3} waves particles beam variable")
    neutral, where = _read_names(node, _read_kinematics(node)), "channels.coulomb"
    if node["excitations"] is not None:
        levels = json_array(node["excitations"], "channels.excitations", (len(neutral),))
        neutral = replace(neutral, excitations=tuple(levels.tolist()))
    if node["coulomb"] is None:
        return neutral
    force, n = json_object(node["coulomb"], where, f"{_COULOMB_KEYS_3} sommerfeld"), len(neutral)

    def rows(key: str, *shape: int) -> Any:
        if force[key] is None:
            return None
        table = json_array(force[key], f"{where}.{key}", shape).tolist()
        return tuple(map(tuple, table)) if shape[1:] else tuple(table)

    return replace(
        neutral,
        coulomb=rows("strengths", n),
        charges=rows("charges", n, 2),
        charge_radius=rows("radii", n),
        charge_shape=force["shape"],
        sommerfeld=force["sommerfeld"],
    )


def _read_names(node: Node, channels: Channels) -> Channels:
    def names_of(key: str) -> tuple[str | None, ...]:
        listed = json_list(node[key], f"channels.{key}")
        return tuple(None if own is None else json_text(own, f"channels.{key}") for own in listed)

    waves, names = names_of("waves"), names_of("particles")
    if len(waves) != len(channels) or any(
        name is not None and (full_wave(name), wave_l(name)) != (name, l)
        for name, l in zip(waves, channels.l, strict=True)
    ):
        raise ValueError("channels.waves does not go with channels.l")
    beam = None if node["beam"] is None else json_whole(node["beam"], "channels.beam")
    if len(names) != 2 or beam not in (None, 0, 1):
        raise ValueError("channels.particles is not a pair, or channels.beam is not 0, 1 or null")
    variable = json_text(node["variable"], "channels.variable")
    energy_variable(channels, np.ones(1), variable)
    return replace(channels, _waves=waves, _particles=names, _beam=beam, _variable=variable)


def _read_kinematics(node: Node) -> Channels:
    l = [json_whole(entry, "channels.l") for entry in json_list(node["l"], "channels.l")]
    if node["kinematics"] == "offsets" and node["masses"] is None:
        return Channels.from_offsets(json_array(node["offsets"], "channels.offsets", (len(l),)), l)
    if node["kinematics"] in ("relativistic", "nonrelativistic") and node["offsets"] is None:
        masses = json_array(node["masses"], "channels.masses", (len(l), 2)).tolist()
        relativistic = node["kinematics"] == "relativistic"
        return (Channels.relativistic if relativistic else Channels.nonrelativistic)(masses, l)
    raise ValueError("channels.kinematics is unknown, or does not go with the masses and offsets")


def _read_assumptions(value: object) -> Assumptions:
    node = json_object(value, "assumptions", "delta2_ratio epsilon_sign gamma_scale tail_power")
    power = node["tail_power"]
    return Assumptions(
        delta2_ratio=json_number(node["delta2_ratio"], "assumptions.delta2_ratio"),
        epsilon_sign=json_whole(node["epsilon_sign"], "assumptions.epsilon_sign"),
        gamma_scale=json_number(node["gamma_scale"], "assumptions.gamma_scale"),
        tail_power=None if power is None else json_number(power, "assumptions.tail_power"),
    )


def _read_misfit(value: object, where: str) -> Misfit:
    weighted = isinstance(value, dict) and "chi2_per_point" in value
    node = json_object(value, where, "rms largest chi2_per_point" if weighted else "rms largest")
    sizes = {
        key: math.nan if size is None else math.inf if size == "inf" else json_number(size, where)
        for key, size in node.items()
    }
    if any(size < 0 for size in sizes.values()):
        raise ValueError(f"{where} is negative")
    return Misfit(
        rms=sizes["rms"], largest=sizes["largest"], chi2_per_point=sizes.get("chi2_per_point")
    )


def _read_data(value: object, where: str, channels: Channels) -> ScatteringData:
    node = json_object(value, where, f"{_DATA_KEYS_1} covariance")
    n = len(channels)
    q = json_array(node["q"], f"{where}.q", (None,))
    shape = (q.size, n, n)
    # Assigning the parts keeps signed zeros, and a NaN in one part only; arithmetic would not.
    S = json_array(node["S_real"], f"{where}.S_real", shape, gaps=True).astype(np.complex128)
    S.imag = json_array(node["S_imag"], f"{where}.S_imag", shape, gaps=True)
    # A covariance sets sigma, which is written only for other readers.
    covariance, size = node["covariance"], q.size * n * (n + 1)
    sigma = node["sigma"] if covariance is None else None
    states = json_list(node["bound_states"], f"{where}.bound_states")
    return ScatteringData(
        channels,
        q,
        S,
        None if sigma is None else json_array(sigma, f"{where}.sigma", shape, gaps=True),
        [_read_state(state, f"{where}.bound_states", n) for state in states],
        notes=json_texts(node["notes"], f"{where}.notes"),
        covariance=None
        if covariance is None
        else json_array(covariance, f"{where}.covariance", (size, size)),
    )


def _read_state(value: object, where: str, n: int) -> BoundState:
    node = json_object(value, where, "kappa anc kappa_sigma anc_sigma")
    return BoundState(
        json_number(node["kappa"], f"{where}.kappa"),
        json_array(node["anc"], f"{where}.anc", (n,)),
        kappa_sigma=json_number(node["kappa_sigma"], f"{where}.kappa_sigma"),
        anc_sigma=json_array(node["anc_sigma"], f"{where}.anc_sigma", (n,)),
    )


def _read_edges(value: object, where: str) -> FloatArray:
    edges = json_array(value, f"{where}.edges", (None,))
    if edges.size < 2 or edges[0] != 0 or np.any(edges[1:] <= edges[:-1]):
        raise ValueError(f"{where}.edges do not rise from 0")
    return edges


def _read_potential(value: object, where: str, n: int) -> Potential:
    node = json_object(value, where, "edges chebyshev")
    edges = _read_edges(node["edges"], where)
    shape = (edges.size - 1, None, n, n)
    return Potential(edges, json_array(node["chebyshev"], f"{where}.chebyshev", shape))


def _read_posterior(value: object, n: int, r_max: float) -> Posterior:
    node = json_object(value, "posterior", f"{_POSTERIOR_KEYS_3} assumed_error")
    where, smearing = "posterior.components", json_number(node["smearing"], "posterior.smearing")
    edges, degree = (
        _read_edges(node["edges"], "posterior"),
        json_whole(node["degree"], "posterior.degree"),
    )
    shape = (n * (n + 1) // 2, (edges.size - 1) * degree + 1)
    components = []
    for entry in json_list(node["components"], where):
        part = json_object(entry, where, "family weight peak mean root")
        components.append(
            Component(
                json_text(part["family"], f"{where}.family"),
                json_number(part["weight"], f"{where}.weight"),
                json_array(part["peak"], f"{where}.peak", shape),
                json_array(part["mean"], f"{where}.mean", shape),
                json_array(part["root"], f"{where}.root", (shape[0] * shape[1], None)),
            )
        )
    if degree < 1 or edges[-1] > r_max or min((c.weight for c in components), default=0) <= 0:
        raise ValueError("posterior needs a grid within r_max, and components of positive weight")
    error = json_number(node["assumed_error"], "posterior.assumed_error")
    return Posterior(edges, degree, tuple(components), smearing, error)
