"""The commands `examples` and `verify`."""

from typing import Annotated

import typer

from mcdurability.cli import options


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to print.")] = None,
    json: options.Json = False,
) -> None:
    """List the examples, or print one to start from."""
    from mcdurability.cli.output import show
    from mcdurability.core.errors import require_choice
    from mcdurability.core.table import Table
    from mcdurability.examples import catalogue, description, is_study, standalone

    known = catalogue()
    if name is not None:
        require_choice("example", name, known)
        text = standalone(known[name])
        show({"name": name, "text": text}, [text], json)
        return
    found: dict[str, list[dict[str, str]]] = {"examples": [], "files": []}
    for stem, path in known.items():
        found["examples" if is_study(path) else "files"].append(
            {"name": stem, "description": description(path)}
        )
    titles = {"examples": "Studies", "files": "Tables and materials"}
    show(
        found,
        [
            Table(titles[kind], ("name", "what it is"), [list(x.values()) for x in rows])
            for kind, rows in found.items()
        ],
        json,
    )


def verify(samples: options.Samples = None, json: options.Json = False) -> None:
    """Compare analytic, sampled and published figures. Exits with 1 if a check fails."""
    from mcdurability.cli.output import amount, show_result
    from mcdurability.cli.progress import progress_shown
    from mcdurability.validation.verification import SAMPLES, verification

    with progress_shown():
        result = verification(SAMPLES if samples is None else amount("--samples", samples))
    show_result(result, json)
    if not result.passed:
        raise typer.Exit(1)
