"""The `mcdurability` command. Commands import their work late, so that --help answers at once."""

import gc
import os
import sys
from typing import Annotated

import typer

from mcdurability import __version__
from mcdurability.cli import information, library, plant, questions, running
from mcdurability.core.environment import configure
from mcdurability.core.errors import InputError

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
)
for command in (
    running.run,
    running.life,
    plant.template,
    information.examples,
    library.steels,
    information.verify,
    questions.rare,
    questions.sensitivity,
    questions.band,
    questions.sweep,
    questions.target,
    plant.fit,
    plant.forecast,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Monte Carlo creep life of pressurised parts. Start with: mcdurability run tube-scatter"""


def exit_code(arguments: list[str] | None = None) -> int:
    try:
        app(arguments, prog_name="mcdurability")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except SystemExit as done:
        return int(done.code or 0)
    return 0


def main() -> None:
    configure()
    code = exit_code()
    if code == running.INTERRUPTED:
        # Threads that are still solving would hold up a normal exit.
        sys.stdout.flush()
        os._exit(code)
    # Python need not search for garbage on its way out.
    gc.freeze()
    sys.exit(code)
