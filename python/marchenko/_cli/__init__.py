"""The `marchenko` command.

`terminal` parses the arguments and prints. Each of the `commands` reads a problem
file, and hands its files to `outputs`, which writes all of them once the work has succeeded.
"""

from marchenko._cli.terminal import main

__all__ = ["main"]
