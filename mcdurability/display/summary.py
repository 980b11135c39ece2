"""The summary of a run, as tables."""

from typing import Any

from mcdurability.display.table import HOURS_PER_YEAR, Table


def _figures(estimate: dict[str, Any]) -> list[Any]:
    return [estimate["value"], estimate["low"], estimate["high"]]


def _life_table(title: str, figures: dict[str, Any], unit: str = "") -> Table:
    named = [(f"{life['gamma']:.10g} %{unit} survive", life) for life in figures["gamma_life"]]
    named += [("mean", figures["mean_life"])] if "mean_life" in figures else []
    rows = [[name, *_figures(x), x["value"] and x["value"] / HOURS_PER_YEAR] for name, x in named]
    return Table(title, ("figure", "hours", "low", "high", "years"), rows)


def summary_tables(summary: dict[str, Any]) -> list[Table]:
    interval, given = f"{100 * summary['confidence']:g} % intervals", ""
    tables = []
    if "survived" in summary:
        given = f", given {summary['survived']:,.0f} h survived"
        tables.append(_life_table(f"Remaining life{given}", summary["remaining_life"]))
    tables.append(_life_table(f"Life from new{given} ({interval})", summary))
    if summary["failure_probability"]:
        rows = [[x["time"], *_figures(x)] for x in summary["failure_probability"]]
        tables.append(Table(f"Failure probability{given}", ("by hours", "value", "low", "high"), rows))
    if summary["atoms"]:
        rows = [[atom["time"], atom["share"]] for atom in summary["atoms"]]
        tables.append(Table("Shares that fail at one instant", ("hours", "share"), rows))
    counts = summary["samples"] | {"nominal life, h": summary["nominal_life"]}
    title = f"Samples ({summary['design']} design, seed {summary['seed']})"
    tables.append(Table(title, list(counts), [list(counts.values())]))
    if len(summary["limits"]) > 1:
        tables.append(Table("Failures by limit", list(summary["limits"]), [list(summary["limits"].values())]))
    if summary["fields"]:
        rows = [[name, x["terms"], x["variance_kept"], summary["solver"]["nodes"]] for name, x in summary["fields"].items()]
        tables.append(Table("Random fields", ("input", "terms", "variance kept", "nodes"), rows))
    if summary["processes"]:
        rows = [[name, x["span"], x["steps"]] for name, x in summary["processes"].items()]
        tables.append(Table("Random processes", ("input", "hours covered", "steps"), rows))
    return tables + (bank_tables(summary["bank"]) if "bank" in summary else [])


def bank_tables(bank: dict[str, Any]) -> list[Table]:
    pairs = zip(bank["expected_failures"], bank["failure_probability"], strict=True)
    rows = [[count["time"], *_figures(count), *_figures(any_)] for count, any_ in pairs]
    columns = ("by hours", "expected failures", "low", "high", "P(any failure)", "P low", "P high")
    inputs = [[how, ", ".join(bank[how]) or "nothing"] for how in ("shared", "alone")]
    return [
        _life_table(f"First failure in a bank of {bank['size']:,}, from new", bank, " of banks"),
        *([Table("Failures in the bank", columns, rows)] if rows else []),
        Table("What the bank's tubes share, and what each draws alone", ("drawn", "inputs"), inputs),
    ]
