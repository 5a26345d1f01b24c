import copy
import dataclasses
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import marchenko as mk
from marchenko._api.result import as_result
from marchenko._inverse.refine.posterior import Component, Posterior
from marchenko._io import result_file, sealed_json
from support.cases import OFFSET_TWIN, PAPER_CHANNELS
from support.results import AWKWARD_TEXT, made_up_result

VERSION_1 = Path(__file__).parent / "result_version_1.json"
CHARGED = mk.Channels.relativistic([(938, 140)] * 2, charges=[(1, 1), (0, 2)], charge_radius=0.8)
VALUES = np.arange(6.0).reshape(3, 2) / 7
POSTERIOR = Posterior(
    np.array([0, 4.0]), 1, (Component("rough", 1.0, VALUES, -VALUES, np.eye(6, 2)),)
)


def decoded(content):
    return sealed_json.unsealed(content, {result_file.FORMAT: result_file.STORED_RESULT})


def leaves(value):
    """Every array and plain value in a result, in a fixed order."""
    if dataclasses.is_dataclass(value) and not isinstance(value, mk.Channels):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    return [leaf for part in value for leaf in leaves(part)] if type(value) is tuple else [value]


def assert_identical_and_read_only(result, original):
    for leaf, expected in zip(leaves(result), leaves(original), strict=True):
        if isinstance(leaf, np.ndarray):
            assert (leaf.shape, leaf.tobytes()) == (expected.shape, expected.tobytes())
            assert not leaf.flags.writeable
        else:
            assert repr(leaf) == repr(expected)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"_posterior": POSTERIOR},
        {"channels": CHARGED},
        {"channels": dataclasses.replace(CHARGED, sommerfeld="relativistic")},
        {"channels": mk.Channels.from_offsets([0, 1], coulomb=[0.5, -0.1])},
        {"channels": OFFSET_TWIN, "converged": None, "_band": None},
        {"channels": mk.Channels.nonrelativistic([(938.272, 939.565)] * 2, l=[0, 2])},
        {"misfit": mk.Misfit(rms=math.nan, largest=math.inf, chi2_per_point=None)},
        {"warnings": (AWKWARD_TEXT,), "assumptions": mk.Assumptions()},
    ],
)
def test_a_result_reloads_bit_for_bit_from_strict_json(tmp_path, changes):
    result = made_up_result(**changes)
    result.save(tmp_path / "result.json")
    json.loads((tmp_path / "result.json").read_text("ascii"), parse_constant=pytest.fail)
    assert_identical_and_read_only(mk.load(tmp_path / "result.json"), result)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_copies_are_exact_and_read_only(clone):
    assert_identical_and_read_only(clone(made_up_result()), made_up_result())


def test_a_version_1_file_still_opens():
    """Never rewrite the file or these values: users hold files like it."""
    result = mk.load(VERSION_1)
    assert result.data.channels == PAPER_CHANNELS
    assert result.data.q.tolist() == [0.5, 1.0, 2.5]
    assert result.data.S[:, 0, 0].tolist() == [0.6 + 0.8j, 1j, 0.1 + 0.3333333333333333j]
    assert np.isnan(result.data.S[:, 1]).all()
    assert result.data.sigma[0, 0, 0] == 0.01
    assert result.data.notes == ("one row was skipped",)
    assert result.data.bound_states[0].anc.tolist() == [0.875, -0.02]
    assert result.recomputed.bound_states[0].kappa == 0.2501
    assert result.recomputed.S[0, 0, 0] == 0.602 + 0.8j
    # The series are −2 + T₁ + T₂/4 on [0, 1] and (T₁ − 1) 3/8 on [1, 4].
    assert result.potential([0, 0.5, 2.5, 5])[:, 0, 0].tolist() == [-2.75, -2.25, -0.375, 0]
    assert result.unrefined_potential(0.5).tolist() == [[-3, -1.5], [-1.5, -6]]
    assert result.uncertainty([0.5, 2])[:, 0, 0].tolist() == [0.125, 0.0625]
    assert result.misfit == mk.Misfit(rms=2e-3, largest=6e-3, chi2_per_point=1.25)
    assert result.unrefined_misfit == mk.Misfit(rms=0.04, largest=0.1, chi2_per_point=16)
    assert result.assumptions == mk.Assumptions(delta2_ratio=0.25, epsilon_sign=-1, tail_power=3)
    assert (result.resolved_radius, result.prior_weights) == (np.pi / 2.5, {})
    assert (result.method, result.converged) == ("rational", True)
    assert (result.assumed, result.warnings) == (("δ₂ = δ₁/4",), ("the potential is not unique",))


def test_a_version_2_file_still_opens():
    """Never rewrite the file or these values: users hold files like it."""
    result = mk.load(VERSION_1.with_name("result_version_2.json"))
    assert result.data.channels == mk.Channels.from_offsets([0.0])
    assert result.potential(1.0).item() == pytest.approx(-0.35161698, abs=1e-8)
    assert result.uncertainty(1.0).item() == pytest.approx(0.02158407, abs=1e-8)
    assert result.prior_weights == {"smooth": pytest.approx(1)}
    assert result.draw(1)[0](1.0).item() == pytest.approx(-0.35, abs=0.1)


def test_a_version_3_file_still_opens():
    """Never rewrite the file or these values: users hold files like it."""
    result = mk.load(VERSION_1.with_name("result_version_3.json"))
    channels = result.data.channels
    assert channels == mk.Channels.relativistic([("p", "pi+")], charges=[(1, 1)], charge_radius=0.8)
    assert channels.coulomb == pytest.approx([0.008986191076327579], rel=1e-14)
    assert (channels.projectile, channels.sommerfeld) == (139.57039, None)
    assert result.potential(1.0).item() == pytest.approx(-0.35168418, abs=1e-8)
    assert result.uncertainty(1.0).item() == pytest.approx(0.02051503, abs=1e-8)
    assert result.draw(1)[0](1.0).item() == pytest.approx(-0.35, abs=0.1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reformatting_does_no_harm(encoding):
    text = json.dumps(json.loads(VERSION_1.read_text()), indent=2, sort_keys=True)
    content = text.replace("\n", "\r\n").replace("1.0,", "1,").encode(encoding)
    assert_identical_and_read_only(decoded(content), mk.load(VERSION_1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"format": "marchenko-result", "version": 5}', "version 5.*upgrade"),
        (b'{"format": "marchenko-result", "version": 0}', "no format version 0"),
        (b'{"format": "marchenko-result", "version": 1, "version": 1}', "twice"),
        (b"[1, 2]", "not a marchenko result"),
        (b"[" * 100_000, "damaged"),
        (b"", "damaged"),
        (VERSION_1.read_bytes().replace(b"0.875", b"0.876"), "checksum"),
    ],
    ids=range(7),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        mk.load(tmp_path / "bad.json")


def test_a_missing_or_oversized_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="does not exist"):
        mk.load(tmp_path / "none.json")
    with pytest.raises(ValueError, match="folder"):
        mk.load(tmp_path)
    monkeypatch.setattr(sealed_json, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="limit"):
        mk.load(VERSION_1)
    with pytest.raises(ValueError, match="limit"):
        made_up_result().save(tmp_path / "result.json")


@settings(max_examples=400)
@given(st.integers(0, VERSION_1.stat().st_size), st.integers(0, 3000), st.binary(max_size=3))
def test_damaged_bytes_are_refused_or_change_nothing(start, length, patch):
    content = VERSION_1.read_bytes()
    for end in (start + len(patch), start + length):
        try:
            result = decoded(content[:start] + patch + content[end:])
        except ValueError:
            continue
        assert_identical_and_read_only(result, mk.load(VERSION_1))


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("junk", [None, True, -1, 1e300, math.inf, "x", [], [[1], 2], {"a": 1}])
@pytest.mark.parametrize("version", [1, result_file.VERSION])
def test_junk_anywhere_is_refused_or_usable_even_without_a_checksum(junk, version):
    latest = made_up_result(CHARGED, panels=1, order=2, _posterior=POSTERIOR)
    document = json.loads(
        VERSION_1.read_text() if version == 1 else result_file.encode_record(latest)
    )
    del document["checksum"]
    outcomes = []
    for node, key in places(document):
        original, node[key] = node[key], junk
        try:
            with np.errstate(over="ignore"):
                outcomes.append(str(as_result(decoded(json.dumps(document).encode()))))
        except ValueError:
            outcomes.append(None)
        node[key] = original
    assert None in outcomes
    assert all(text is None or "Marchenko inversion" in text for text in outcomes)
