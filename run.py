"""Build marchenko into .venv beside this file, then run its example or its tests.

python3 run.py example    invert the Gaussian test, and leave the plots in out/
python3 run.py test       run the tests; further arguments go to pytest
"""

import hashlib
import itertools
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
WHEELS = VENV / "wheels"
OLDEST_PYTHON = (3, 11)


def call(*command, folder=ROOT):
    """Run a command, and stop with its status if it fails."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    status = subprocess.call([str(part) for part in command], cwd=folder, env=environment)
    if status:
        sys.exit(status)


def source_digest():
    """Changes when the package's sources do. Compiling takes minutes, so it is not repeated."""
    digest = hashlib.sha256()
    for pattern in ("pyproject.toml", "CMakeLists.txt", "licenses/*", "cpp/**/*", "python/**/*"):
        for path in sorted(ROOT.glob(pattern)):
            if path.is_file() and path.suffix != ".pyc":
                digest.update(os.fsencode(path.relative_to(ROOT)) + path.read_bytes())
    return digest.hexdigest()


def install(extra):
    """Make sure that .venv holds the present sources and the packages of this extra."""
    if not (VENV / "bin" / "pip").exists():
        call(sys.executable, "-m", "venv", VENV)
    pip = (PYTHON, "-m", "pip", "--quiet", "--disable-pip-version-check")
    stamp, digest = WHEELS / "sources.sha256", source_digest()
    if not stamp.exists() or stamp.read_text() != digest:
        if not Path(sysconfig.get_path("include"), "Python.h").exists():
            print("If Python.h is not found, install python3-dev or python3-devel.")
        print("Compiling marchenko; this takes a few minutes.", flush=True)
        shutil.rmtree(WHEELS, ignore_errors=True)
        call(*pip, "wheel", "--no-deps", "--wheel-dir", WHEELS, ROOT)
        call(*pip, "install", "--no-deps", "--force-reinstall", *WHEELS.glob("*.whl"))
        stamp.write_text(digest)
    call(*pip, "install", f"{next(WHEELS.glob('*.whl'))}[{extra}]")


def unused_folder():
    """out/gaussian, or out/gaussian-2 and so on, so that no earlier output is replaced."""
    names = (f"gaussian-{k}" if k > 1 else "gaussian" for k in itertools.count(1))
    return next(Path("out", name) for name in names if not Path("out", name).exists())


def main(arguments):
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"This is Python {sys.version.split()[0]}; marchenko needs 3.11 or later.")
    if arguments == ["example"]:
        install("plot")
        command = VENV / "bin" / "marchenko"
        call(command, "example", "gaussian", "-o", unused_folder(), folder=Path.cwd())
    elif arguments[:1] == ["test"]:
        install("test")
        call(PYTHON, "-m", "pytest", *arguments[1:])
    else:
        print(__doc__)
        sys.exit(0 if arguments in (["-h"], ["--help"]) else 2)


if __name__ == "__main__":
    main(sys.argv[1:])
