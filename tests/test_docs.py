"""The manual runs, its problem files parse, and its links lead somewhere."""

import dataclasses
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import textwrap
import tomllib
import warnings
from pathlib import Path

import pytest

import marchenko as mk
from marchenko._io.elastic_problem import read_elastic_problem, read_optical_problem
from marchenko._io.problem_file import read_direct_problem, read_inverse_problem
from support.optical import CADMIUM

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    """The code blocks, each padded so that a traceback gives the line of the page."""
    text = page.read_text("utf-8")
    return [
        "\n" * text.count("\n", 0, block.start(3)) + textwrap.dedent(block[3])
        for block in FENCE.finditer(text)
        if block[2] == language
    ]


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=[page.name for page in found])


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages_with("python")
def test_python_blocks_run(page, request, tmp_path, monkeypatch):
    code = blocks(page, "python")
    if any("data/" in block for block in code):
        shutil.copytree(request.getfixturevalue("public_data"), tmp_path / "data")
    if any("plot" in block for block in code):
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "manual"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mk.MarchenkoWarning)  # some pages are about these
        for block in code:
            exec(compile(block, page, "exec"), namespace)


@pages_with("toml")
def test_toml_blocks_are_problem_files(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "problem.toml").write_text(block, "utf-8")
        if "collision" in (document := tomllib.loads(block)):
            data = tmp_path / "data.csv"
            data.write_text("T_lab [MeV], theta_cm [deg], sigma [mb/sr]\n30, 90, 5\n")
            document["measurements"] = [{"file": data.name}]
            if "potential" in document:
                mk.save_potential(CADMIUM.U, tmp_path / document["potential"]["file"])
            read = read_elastic_problem if "potential" in document else read_optical_problem
            assert read(tmp_path / "problem.toml", document).measurements
            continue
        read = read_direct_problem if "potential" in document else read_inverse_problem
        for name in re.findall(r'^file *= *"(?:.*/)?(.+?)"', block, re.MULTILINE):
            (tmp_path / name).touch()
        assert len(read(tmp_path / "problem.toml", tmp_path).channels) > 0


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_relative_links_resolve(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_public_name_is_in_the_reference():
    reference = "".join(
        prose(ROOT / "docs" / f"{n}.md")
        for n in ("python", "observables", "elastic", "measurements", "elastic_inversion", "plots")
    )
    quoted = " ".join(re.findall(r"`([^`]+)`", reference))
    classes = [value for value in vars(mk).values() if dataclasses.is_dataclass(value)]
    names = {name for owner in (mk, mk.plot, *classes) for name in dir(owner)}
    names |= {field.name for kind in classes for field in dataclasses.fields(kind)}
    assert {name for name in names if not name.startswith("_")} <= set(re.findall(r"\w+", quoted))


def test_the_readmes_commands_run_in_order_with_no_other_data(tmp_path):
    """In a copy that takes this environment for its .venv, as building it again takes minutes."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    for name in ("python", "marchenko"):
        program = shutil.which(name, path=sysconfig.get_path("scripts"))
        (tmp_path / ".venv" / "bin" / name).write_text(f'#!/bin/sh\nexec "{program}" "$@"\n')
        (tmp_path / ".venv" / "bin" / name).chmod(0o755)
    (tmp_path / ".venv" / "bin" / "activate").write_text(f'PATH="{tmp_path}/.venv/bin:$PATH"\n')
    launcher = (ROOT / "run.py").read_text("utf-8")
    (tmp_path / "run.py").write_text(launcher.replace("        install(", "        str("), "utf-8")
    script = "".join(blocks(ROOT / "README.md", "sh")).replace("python3", sys.executable)
    # The inner run of the tests only has to start.
    environment = {"PATH": os.defpath, "HOME": str(tmp_path), "PYTEST_ADDOPTS": "--help"}
    subprocess.run(["sh", "-e", "-c", script], cwd=tmp_path, env=environment, check=True)
    assert mk.load(tmp_path / "out" / "gaussian" / "result.json").converged
    assert mk.load(tmp_path / "out" / "np" / "result.json").converged
