"""Arguments in; a report, warnings and an exit status out."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import NoReturn, TextIO

from marchenko._cli.collision_options import (
    add_collision_options,
    collision_problem,
    in_collision_words,
)
from marchenko._cli.commands import run_invert, run_scatter
from marchenko._cli.documents import options_given
from marchenko._cli.elastic_command import run_elastic
from marchenko._cli.example_commands import run_cadmium, run_gaussian, run_paper, run_singlet
from marchenko._cli.invert_options import (
    add_invert_options,
    invert_options_given,
    require_data_files,
)
from marchenko._cli.optical_command import run_optical
from marchenko._cli.optical_options import is_for_optical, optical_problem
from marchenko._cli.option_words import OPTIONS, in_option_words
from marchenko._cli.outputs import Outputs
from marchenko._cli.report import Report
from marchenko._cli.table_problem import (
    require_nuclear_energies,
    table_problem,
)
from marchenko._core import VERSION as PACKAGE_VERSION
from marchenko._io.elastic_problem import is_collision_problem
from marchenko._io.problem_file import PLOT_FORMATS
from marchenko._io.toml_sections import read_toml
from marchenko._util.allocation import collect_seldom
from marchenko._util.errors import NumericalError
from marchenko._util.plain_text import for_encoding, plain
from marchenko.plot._canvas import INSTALL_HINT

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
_EXAMPLES = {"np": run_singlet, "optical": run_cadmium, "gaussian": run_gaussian}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see '{self.prog} --help'")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, by default the process's, and return its status."""
    try:
        arguments = _parser().parse_args(_guarded(sys.argv[1:] if argv is None else argv))
        outputs = Outputs(
            arguments.output, overwrite=arguments.overwrite, plot_format=arguments.plot_format
        )
        # Only a process of our own is tuned and forked, not that of a program which calls this.
        if argv is None:
            collect_seldom()
        is_worth_it = argv is None and arguments.command != "scatter"
        with outputs.with_painter() if is_worth_it else nullcontext():
            report = _dispatch(arguments, outputs)
        _show(report, outputs)
    except KeyboardInterrupt:
        return _stop("interrupted", _INTERRUPTED)
    except BrokenPipeError:  # as in `| head`; the files are complete by now
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except ValueError as error:
        return _stop(f"error: {error}", _BAD_INPUT)
    except OSError as error:  # one that names a path is about what the user gave
        return _stop(f"error: {error}", _BAD_INPUT if error.filename else _FAILED)
    except NumericalError as error:
        return _stop(f"the computation failed: {error}", _FAILED)
    except MemoryError:
        return _stop("out of memory; use fewer energies or a smaller r_max", _FAILED)
    return 0


def _guarded(words: Sequence[str]) -> list[str]:
    """argparse takes a number such as -1e-3 for an option, unless it holds a blank."""
    return [
        f" {word}" if re.fullmatch(r"-([\d.]+[eE][-+]?\d+|inf)", word) else word for word in words
    ]


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="marchenko",
        description="Potentials from phase shifts or cross sections, and the way back.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"marchenko {PACKAGE_VERSION}")
    subcommands = parser.add_subparsers(dest="command", required=True)
    for name, purpose, data in (
        (
            "invert",
            "find the potential for phases or cross sections",
            "the data table, or their folder",
        ),
        (
            "scatter",
            "find phases or cross sections for a potential",
            "the potential table, or its folder",
        ),
        (
            "example",
            "invert computed phases, cross sections or the paper's test, or redraw its figures",
            "the SAID S31 table",
        ),
    ):
        command = subcommands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            allow_abbrev=False,
        )
        if name == "example":
            command.add_argument("name", choices=(*_EXAMPLES, "paper"))
            data += ", for the last figures of 'paper'"
        else:
            command.add_argument(
                "problem",
                type=_path,
                help="the problem file (TOML), or a table" + " or EXFOR entry" * (name == "invert"),
            )
            data += ", if not where the problem file says"
        command.add_argument(
            "-o",
            "--output",
            type=_path,
            metavar="FOLDER",
            help="where to write the files; without it the report is only printed",
        )
        command.add_argument("--data", type=_path, metavar="PATH", help=data)
        command.add_argument("--overwrite", action="store_true", help="replace existing files")
        command.add_argument("--plot-format", choices=PLOT_FORMATS, help="by default png")
        if name == "invert":
            command.add_argument(
                "more", nargs="*", default=[], type=_path, help="further tables or entries"
            )
            add_invert_options(command)
        elif name == "scatter":
            add_collision_options(command)
    return parser


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def _dispatch(arguments: argparse.Namespace, outputs: Outputs) -> Report:
    if arguments.command == "invert":
        return _invert_files(arguments, outputs)
    if arguments.command == "scatter":
        if options_given(arguments, arguments.table_options):
            return _scatter_table(arguments, outputs)
        document = read_toml(
            arguments.problem, "add options such as --particles p 40Ca --energy 65"
        )
        if is_collision_problem(document):
            return run_elastic(arguments.problem, document, arguments.data, outputs)
        return run_scatter(arguments.problem, arguments.data, outputs)
    if arguments.name == "paper":
        return run_paper(arguments.data, outputs)
    if arguments.data is not None:
        raise ValueError("this example makes its own data; leave out --data")
    return _EXAMPLES[arguments.name](outputs)


def _invert_files(arguments: argparse.Namespace, outputs: Outputs) -> Report:
    path, arguments.files = arguments.problem, [arguments.problem, *arguments.more]
    is_optical = is_for_optical(arguments)
    if not (is_optical or arguments.more or invert_options_given(arguments)):
        if is_collision_problem(document := read_toml(path)):
            return run_optical(path, document, arguments.data, outputs)
        return run_invert(path, arguments.data, outputs)
    require_data_files(arguments)
    if not is_optical:
        return _invert_table(arguments, outputs)
    in_words = partial(in_collision_words, paths=[*arguments.files, arguments.trend])
    with _errors_reworded(in_words):
        return run_optical(Path(OPTIONS), optical_problem(arguments), None, outputs, in_words)


def _invert_table(arguments: argparse.Namespace, outputs: Outputs) -> Report:
    check = None if arguments.charges else require_nuclear_energies
    return _reworded(
        lambda: run_invert(arguments.problem, None, outputs, table_problem(arguments), check),
        partial(in_option_words, arguments=arguments),
    )


def _scatter_table(arguments: argparse.Namespace, outputs: Outputs) -> Report:
    return _reworded(
        lambda: run_elastic(
            Path(OPTIONS), collision_problem(arguments), None, outputs, from_options=True
        ),
        partial(in_collision_words, paths=[arguments.problem, *(arguments.measurements or ())]),
    )


def _reworded(run: Callable[[], Report], in_words: Callable[[str], str]) -> Report:
    with _errors_reworded(in_words):
        report = run()
    report.warnings = list(map(in_words, report.warnings))
    return report


@contextmanager
def _errors_reworded(in_words: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except (ValueError, NumericalError) as error:
        error.args = (in_words(str(error)),)
        raise


def _show(report: Report, outputs: Outputs) -> None:
    results, _, details = report.paragraphs()
    try:
        _say(sys.stdout, results)
    finally:
        for warning in report.warnings:
            _say(sys.stderr, plain(f"warning: {warning}"))
    _say(sys.stdout, f"\n{details}\n" * bool(details))
    if outputs.folder is None:
        _say(sys.stdout, "No files were written; add -o FOLDER for tables and plots.")
    else:
        _say(sys.stdout, plain(f"Written to {outputs.folder}: {', '.join(outputs.written)}"))
    if stale := outputs.left_from_before():
        _say(sys.stderr, plain(f"warning: an earlier run left {', '.join(stale)} there"))
    if outputs.plots_left_out:
        _say(sys.stdout, f"No plots were drawn, as {INSTALL_HINT}")


def _stop(message: str, status: int) -> int:
    _say(sys.stderr, plain(f"marchenko: {message}"))
    return status


def _say(stream: TextIO, text: str) -> None:
    print(for_encoding(text, getattr(stream, "encoding", None)), file=stream, flush=True)
