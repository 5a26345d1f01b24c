"""The file of an optical potential with its posterior, as docs/elastic_inversion.md defines it.

It holds tables and nothing of the priors, so those may change without a new VERSION.
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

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
from marchenko._optical.belief import Belief
from marchenko._optical.form import PROFILES
from marchenko._optical.stacked import DataSet, Rows
from marchenko._optical.tabulation import SPLINE_DEGREE, Tabulation
from marchenko._optical.verdict import DiscreteFamily, ElasticRecord, SetMisfit
from marchenko._physics.collision import Collision
from marchenko._physics.measurement import Measurement
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import MarchenkoWarning

ELASTIC_FORMAT = "marchenko-elastic-result"
_VERSION = 1

_KEYS = (
    "format version package_version warnings assumed collision resolved_radius "
    "families sets table posterior"
)
_COLLISION_KEYS = "beam target charges spin charge_radius identical kinematics"
_SET_KEYS = "quantity label notes rms chi2_per_point extra_error strays T_lab errors"
_MOST_NODES = 5000


def encode_elastic(result: ElasticRecord) -> bytes:
    belief = result._belief
    form = belief.form
    body: Node = {
        "warnings": result.warnings,
        "assumed": result.assumed,
        "collision": {key: getattr(belief.collision, key) for key in _COLLISION_KEYS.split()},
        "resolved_radius": result.resolved_radius,
        "families": [
            {"volume_integral": own.volume_integral, "sigma": own.sigma, "weight": own.weight}
            for own in result.families
        ],
        "sets": [_write_set(result, index) for index in range(len(result.measurements))],
        "table": {
            "profiles": form.names,
            "r_max": form.reach,
            "spacing": form.spacing,
            "T_ref": form.middle_energy,
            "energy_span": form.energy_span,
            "emits": form.emits,
        },
        "posterior": {"mean": belief.values.tolist(), "root": belief.root.tolist()},
    }
    for key, mass in zip(("beam", "target"), belief.collision.masses, strict=True):
        if not isinstance(body["collision"][key], str):
            body["collision"][key] = mass
    return sealed(ELASTIC_FORMAT, _VERSION, body)


def _write_set(result: ElasticRecord, index: int) -> Node:
    one, misfit = result.measurements[index], result.misfits[index]
    node = {
        "quantity": one.quantity,
        "label": one.label,
        "notes": one.notes,
        "rms": misfit.rms,
        "chi2_per_point": misfit.chi2_per_point,
        "extra_error": misfit.extra_error,
        "strays": [point for own, point in result.strays if own == index],
        "T_lab": np.asarray(one.T_lab).tolist(),
        "errors": one.errors.tolist(),
    }
    if isinstance(one, PartialWaves):
        columns = {"l": one.l, "j": one.j, "S_real": one.S.real, "S_imag": one.S.imag}
        return node | {key: column.tolist() for key, column in columns.items()}
    return node | {
        "angles": None if one.angles is None else one.angles.tolist(),
        "values": one.values.tolist(),
        "normalisation": one.normalisation,
    }


def _read_elastic(document: Node, version: int) -> ElasticRecord:
    node = json_object(document, "the top level", _KEYS)
    json_text(node["package_version"], "package_version")
    with warnings.catch_warnings():  # The user has had these.
        warnings.simplefilter("ignore", MarchenkoWarning)
        collision = _read_collision(node["collision"])
        entries = [_read_entry(own, collision) for own in json_list(node["sets"], "sets")]
    families = [_read_family(own) for own in json_list(node["families"], "families")]
    if not (entries and families):
        raise ValueError("sets or families is empty")
    sets, misfits, strays = zip(*entries, strict=True)
    form = _read_tabulation(node["table"])
    posterior = json_object(node["posterior"], "posterior", "mean root")
    size = form.size + Rows(sets).free.size
    mean = json_array(posterior["mean"], "posterior.mean", (size,))
    root = json_array(posterior["root"], "posterior.root", (size, None))
    radius = json_number(node["resolved_radius"], "resolved_radius")
    if min(own.extra_error for own in misfits) <= 0 or not 0 <= radius <= form.r_max:
        raise ValueError("an extra_error is not positive, or resolved_radius is not within r_max")
    return ElasticRecord(
        measurements=sets,
        misfits=misfits,
        strays=tuple((index, point) for index, own in enumerate(strays) for point in own),
        families=tuple(families),
        resolved_radius=radius,
        assumed=json_texts(node["assumed"], "assumed"),
        warnings=json_texts(node["warnings"], "warnings"),
        _belief=Belief(collision, form, mean, root),
    )


STORED_ELASTIC = StoredFormat(_VERSION, _read_elastic)


def _read_collision(value: object) -> Collision:
    node = dict(json_object(value, "collision", _COLLISION_KEYS))
    return Collision(node.pop("beam"), node.pop("target"), **node)


def _read_family(value: object) -> DiscreteFamily:
    keys = "volume_integral sigma weight"
    node = json_object(value, "a family", keys)
    return DiscreteFamily(*(json_number(node[key], f"families.{key}") for key in keys.split()))


def _read_entry(value: object, collision: Collision) -> tuple[DataSet, SetMisfit, list[int]]:
    holds_waves = isinstance(value, dict) and value.get("quantity") == PartialWaves.quantity
    own_keys = "l j S_real S_imag" if holds_waves else "angles values normalisation"
    node = json_object(value, "a set", f"{_SET_KEYS} {own_keys}")

    def number(key: str) -> float:
        return json_number(node[key], f"sets.{key}")

    def column(key: str) -> FloatArray:
        return json_array(node[key], f"sets.{key}", (errors.size,))

    errors = json_array(node["errors"], "sets.errors", (None,))
    T_lab = column("T_lab") if isinstance(node["T_lab"], list) else number("T_lab")
    texts: dict[str, Any] = {
        "label": json_text(node["label"], "sets.label"),
        "notes": json_texts(node["notes"], "sets.notes"),
    }
    one: DataSet
    if holds_waves:
        S = np.column_stack([column("S_real"), column("S_imag")]).view(complex)[:, 0]
        one = PartialWaves(collision, T_lab, column("l"), column("j"), S, errors, **texts)
    else:
        points = T_lab, None if node["angles"] is None else column("angles"), column("values")
        quantity = json_text(node["quantity"], "sets.quantity")
        one = Measurement(collision, quantity, *points, errors, number("normalisation"), **texts)
    strays = [json_whole(k, "sets.strays") for k in json_list(node["strays"], "sets.strays")]
    if not all(0 <= point < errors.size for point in strays):
        raise ValueError("sets.strays names a point that is not there")
    chi2 = None if node["chi2_per_point"] is None else number("chi2_per_point")
    return one, SetMisfit(number("rms"), chi2, number("extra_error")), strays


def _read_tabulation(value: object) -> Tabulation:
    keys = "r_max spacing T_ref energy_span"
    node = json_object(value, "table", f"profiles emits {keys}")
    names = json_texts(node["profiles"], "table.profiles")
    r_max, spacing, T_ref, span = (json_number(node[key], f"table.{key}") for key in keys.split())
    needs = {"real"} | ({"absorption", "slope"} if "absorption slope" in names else set())
    if len(set(names)) < len(names) or not needs <= set(names) <= set(PROFILES):
        raise ValueError("table.profiles are not those of an optical potential")
    is_grid = spacing > 0 and SPLINE_DEGREE <= r_max / spacing <= _MOST_NODES
    if not (is_grid and (span > 0 or "slope" not in names) and isinstance(node["emits"], bool)):
        raise ValueError("table has no valid r_max, spacing, energy_span or emits")
    return Tabulation(names, r_max, spacing, T_ref, span, node["emits"])
