"""The summary of a run, as tables."""

from typing import Any

from mcdurability.display.evidence import decision_tables, given_in_words, learnt_tables
from mcdurability.display.table import HOURS_PER_YEAR, Table, shown

# The figure that a report leads with is the γ-life nearest to this.
LEADING_GAMMA = 95
_PART_TITLES = {
    "stress": "stress, MPa",
    "metal_loss": "oxide.metal_loss",
    "bore_temperature": "bore, °C",
    "outer_temperature": "outer surface, °C",
}


def leading_life(summary: dict[str, Any]) -> dict[str, Any]:
    """The remaining γ-life that a report leads with. With no γ-life, its figures are None."""
    lives = summary.get("remaining_life", summary)["gamma_life"]
    none = dict.fromkeys(("gamma", "value", "low", "high"))
    return min(lives, key=lambda life: abs(life["gamma"] - LEADING_GAMMA), default=none)


def _figures(estimate: dict[str, Any]) -> list[Any]:
    return [estimate["value"], estimate["low"], estimate["high"]]


def _life_table(title: str, figures: dict[str, Any], unit: str = "") -> Table:
    named = [(f"{life['gamma']:.10g} %{unit} survive", life) for life in figures["gamma_life"]]
    named += [("mean", figures["mean_life"])] if "mean_life" in figures else []
    rows = [[name, *_figures(x), x["value"] and x["value"] / HOURS_PER_YEAR] for name, x in named]
    return Table(title, ("figure", "hours", "low", "high", "years"), rows)


def _life_used_table(used: dict[str, Any], given: str) -> Table:
    basis = "damage at the worst point" if used["basis"] == "damage" else "hours served over life"
    row = [basis, *(used[name] and 100 * used[name] for name in ("median", "low", "high"))]
    columns = ("measured as", "median, %", "5 % are below", "5 % are above")
    return Table(f"Life used{given}", columns, [row])


def future_table(future: dict[str, Any]) -> Table:
    def assumed(load: dict[str, Any]) -> str:
        if load["rule"] == "repeat":
            return "the record repeats"
        level = f"{'a median of ' * load['random']}{shown(load['value'])} {load['unit']}".strip()
        if load["rule"] == "given":
            return f"{level}, as given, with no factor or offset"
        return f"the last row holds on: {level}"

    rows = [[load["input"], load["from"], assumed(load)] for load in future["loads"]]
    reach = (
        f", which {100 * future['share']:.3g} % of the samples outlive" if "share" in future else ""
    )
    return Table(f"Assumed after the record{reach}", ("input", "from hours", "assumed"), rows)


def part_table(part: dict[str, Any]) -> Table:
    columns = [_PART_TITLES.get(name, name) for name in part]
    return Table("The median part, when new", columns, [list(part.values())])


def summary_tables(summary: dict[str, Any]) -> list[Table]:
    interval, given = f"{100 * summary['confidence']:g} % intervals", ""
    tables = []
    if "survived" in summary:
        given = f", given {summary['survived']:,.0f} h survived"
        given += " and the readings" * ("readings" in summary)
        tables.append(_life_table(f"Remaining life{given}", summary["remaining_life"]))
    tables.append(_life_table(f"Life from new{given} ({interval})", summary))
    if summary["failure_probability"]:
        rows = [[x["time"], *_figures(x)] for x in summary["failure_probability"]]
        tables.append(
            Table(f"Failure probability{given}", ("by hours", "value", "low", "high"), rows)
        )
    if "life_used" in summary:
        tables.append(_life_used_table(summary["life_used"], given))
    if "inspect_by" in summary:
        tables += decision_tables(summary)
    if "readings" in summary:
        tables += learnt_tables(summary)
    if "future" in summary:
        tables.append(future_table(summary["future"]))
    if "part" in summary:
        tables.append(part_table(summary["part"]))
    if summary["atoms"]:
        rows = [[atom["time"], atom["share"]] for atom in summary["atoms"]]
        tables.append(Table("Shares that fail at one instant", ("hours", "share"), rows))
    counts = summary["samples"] | {"nominal life, h": summary["nominal_life"]}
    if "effective_samples" in summary:
        counts["effective"] = summary["effective_samples"]
    title = f"Samples ({summary['design']} design, seed {summary['seed']})"
    tables.append(Table(title, list(counts), [list(counts.values())]))
    if len(summary["limits"]) > 1:
        tables.append(
            Table("Failures by limit", list(summary["limits"]), [list(summary["limits"].values())])
        )
    if (solver := summary["solver"])["backend"]:
        row = [solver["arithmetic"], solver["backend"], solver["backend_reason"]]
        tables.append(Table("How the lives were solved", ("precision", "back end", "why"), [row]))
    if spacing := solver.get("spacing"):
        row = [spacing.get("max_step"), spacing.get("share")]
        bounds = ("max_step, h", "share of the time so far, set by the pilot")
        tables.append(Table("The longest step", bounds, [row]))
    if summary["fields"]:
        rows = [
            [name, x["terms"], x["variance_kept"], summary["solver"]["nodes"]]
            for name, x in summary["fields"].items()
        ]
        tables.append(Table("Random fields", ("input", "terms", "variance kept", "nodes"), rows))
    if sizes := summary["solver"].get("condensed"):
        row = [
            sizes["rows"],
            sizes["windows"],
            sizes["states"],
            summary["solver"]["numerical_error"],
        ]
        columns = ("rows", "windows", "loads in each", "error in a life")
        tables.append(Table("The record is condensed", columns, [row]))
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
        Table(
            "What the bank's tubes share, and what each draws alone", ("drawn", "inputs"), inputs
        ),
    ]


def sweep_table(sweep: Any, intervals: bool) -> Table:
    """One row for each point of a sweep's Dataset."""
    inputs, columns = sweep["mean_life"].dims, {}
    for name in inputs:
        columns[name] = sweep[name].broadcast_like(sweep["mean_life"]).transpose(*inputs)
    for name, values in sweep.data_vars.items():
        stem, _, side = name.rpartition("_") if name.endswith(("_low", "_high")) else (name, "", "")
        if not intervals and (side or (stem in ("failed", "survived", "invalid", "unsolved"))):
            continue
        if values.dims == inputs:
            columns[name] = values
        for level in sweep[values.dims[-1]].values if values.dims != inputs else ():
            title = f"{stem}_{level:.10g}" + (f"_{side}" if side else "")
            columns[title] = values.sel({values.dims[-1]: level})
    rows = list(zip(*(values.values.ravel().tolist() for values in columns.values()), strict=True))
    given = given_in_words(sweep.attrs if "survived" in sweep.attrs else None)
    return Table(
        f"Sweep with {sweep.attrs['samples']:,.0f} samples at each point; lives in hours{given}",
        list(columns),
        rows,
    )
