"""The public surface of the installed package. Run it to record that of a release, as JSON."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import runpy
import sys
from unittest import mock

import marchenko as mk

# Results come from functions, and their constructors are private.
BUILT_BY_USERS = ("Assumptions", "BoundState", "ScatteringData")


def parameters(function):
    """As in ["V", "tol=1e-10", "*", "threads=None"]."""
    words = []
    for own in inspect.signature(function).parameters.values():
        if own.kind is own.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if own.name != "self":
            words.append(own.name + ("" if own.default is own.empty else f"={own.default!r}"))
    return words


def is_called(value):
    return inspect.isroutine(value) and callable(value)  # A cached property passes for a routine.


def public_names():
    """Each dotted name, with its parameters if it can be called, and None if not."""
    found = {f"plot.{name}": getattr(mk.plot, name) for name in mk.plot.__all__}
    found |= {name: getattr(mk, name) for name in mk.__all__}
    for name, kind in list(found.items()):
        if inspect.isclass(kind) and not issubclass(kind, BaseException):
            fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
            members = {*dir(kind), *(field.name for field in fields)} - {*dir(tuple), *dir(list)}
            found |= {
                f"{name}.{member}": getattr(kind, member, None)
                for member in members
                if not member.startswith("_") or member == "__call__"
            }
    return {
        name: parameters(value) if is_called(value) or name in BUILT_BY_USERS else None
        for name, value in sorted(found.items())
    }


def command_words():
    """The options and the choices in the help of each command."""
    words = {}
    for command in ("", "invert", "scatter", "example"):
        with (
            mock.patch.object(sys, "argv", ["marchenko", *command.split(), "--help"]),
            contextlib.redirect_stdout(io.StringIO()) as text,
            contextlib.suppress(SystemExit),
        ):
            runpy.run_module("marchenko", run_name="__main__")
        options = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text.getvalue())
        choices = ",".join(re.findall(r"\{(.*?)\}", text.getvalue())).split(",")
        words[command] = sorted({*options, *choices} - {""})
    return words


def broken_calls(released, present):
    """Why a call that suited the `released` parameters may not suit the `present` ones."""

    def split(words):
        end = words.index("*") if "*" in words else len(words)
        names = [word.partition("=")[0] for word in words]
        return names[:end], {n: w for n, w in zip(names, words, strict=True) if w != "*"}

    (old_order, old), (new_order, new) = split(released), split(present)
    return [
        *["the order has changed"] * (new_order[: len(old_order)] != old_order),
        *(f"{name} is gone" for name in old if name not in new),
        *(f"{name} is now needed" for name in new if name not in old and "=" not in new[name]),
        *(f"{word} has changed" for name, word in old.items() if "=" in word != new.get(name)),
    ]


if __name__ == "__main__":
    names = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in public_names().items())
    print(f'{{"commands": {json.dumps(command_words())},\n"names": {{\n{names}\n}}}}')
