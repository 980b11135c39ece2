"""The summary of a run, as tables."""

from collections.abc import Sequence
from typing import Any

from mcdurability.core.rounding import to_digits
from mcdurability.display.evidence import decision_tables, learnt_tables, spread
from mcdurability.display.table import HOURS_PER_YEAR, Table, figures, in_years, shown
from mcdurability.display.unit_systems import SI, scale

# The figure that a report leads with is the γ-life nearest to this.
LEADING_GAMMA = 95
# One life is solved to about a thousandth, unless a study asks for better.
DIGITS_OF_ONE_LIFE = 4
_PART_COLUMNS = {
    "stress": ("stress", "MPa"),
    "metal_loss": ("oxide.metal_loss", ""),
    "bore_temperature": ("bore", "°C"),
    "outer_temperature": ("outer surface", "°C"),
}


def leading_gamma(gammas: Sequence[float]) -> float:
    return min(gammas, key=lambda gamma: abs(gamma - LEADING_GAMMA), default=LEADING_GAMMA)


def leading_life(summary: dict[str, Any]) -> dict[str, Any]:
    """The remaining γ-life that a report leads with. With no γ-life, its figures are None."""
    lives = summary.get("remaining_life", summary)["gamma_life"]
    none = dict.fromkeys(("gamma", "value", "low", "high"))
    return min(lives, key=lambda life: abs(life["gamma"] - LEADING_GAMMA), default=none)


def late_inspection_note(summary: dict[str, Any]) -> str:
    """Years that are each within the limit may still add up to a likely failure."""
    time, now = summary["inspect_by"], summary.get("survived", 0.0)
    life = leading_life({"gamma_life": summary["gamma_life"]})
    due = time["low"] if time["value"] is None else time["value"]
    if due is None or life["value"] is None or due <= life["value"]:
        return ""
    return (
        f"Yearly risks add up: {100 - life['gamma']:.10g} % of such parts fail by "
        f"{shown(figures(life, now)[0])} hours, so plan to inspect before then."
    )


def _life_table(title: str, lives: dict[str, Any], now: float = 0.0, of: str = "") -> Table:
    named = [(f"{life['gamma']:.10g} %{of} survive", life) for life in lives["gamma_life"]]
    named += [("mean", lives["mean_life"])] if "mean_life" in lives else []
    rows = [[name, *figures(life, now), in_years(life)[0]] for name, life in named]
    return Table(title, ("figure", "hours", "low", "high", "years"), rows)


def percent_used(used: dict[str, Any]) -> list[Any]:
    """The median life used, and the ends of its central 90 %."""
    return spread({name: used[name] and 100 * used[name] for name in ("median", "low", "high")})


def _life_used_table(used: dict[str, Any], given: str) -> Table:
    basis = "damage at the worst point" if used["basis"] == "damage" else "hours served over life"
    columns = ("measured as", "median, %", "5 % are below", "5 % are above")
    return Table(f"Life used{given}", columns, [[basis, *percent_used(used)]])


def future_in_words(load: dict[str, Any], units: str) -> str:
    if load["rule"] == "repeat":
        return "the record repeats"
    to = scale(units, load["unit"], load["input"])
    level = f"{'a median of ' * load['random']}{shown(to.of(load['value']))} {to.unit}".strip()
    return level if load["rule"] == "given" else f"the last row holds on: {level}"


def _future_table(future: dict[str, Any], now: float, units: str) -> Table:
    def assumed(load: dict[str, Any]) -> str:
        as_given = ", as given, with no factor or offset" * (load["rule"] == "given")
        return future_in_words(load, units) + as_given

    rows = [[load["input"], load["from"], assumed(load)] for load in future["loads"]]
    reach = ""
    # A part that has served for longer has outlived it, whatever the other samples did.
    if "share" in future and future["from"] > now:
        reach = f", which {100 * future['share']:.3g} % of the samples outlive"
    return Table(f"Assumed after the record{reach}", ("input", "from hours", "assumed"), rows)


def _part_table(part: dict[str, Any], units: str) -> Table:
    cells = {}
    for name, value in part.items():
        title, unit = _PART_COLUMNS.get(name, (name, ""))
        to = scale(units, unit)
        cells[to.label(title)] = to.of(value) if unit else value
    return Table("The median part, when new", list(cells), [list(cells.values())])


def _assumed_tables(result: dict[str, Any], units: str) -> list[Table]:
    now = result.get("survived", 0.0)
    tables = [_future_table(result["future"], now, units)] if "future" in result else []
    return tables + ([_part_table(result["part"], units)] if "part" in result else [])


def solution_tables(solution: dict[str, Any], units: str = SI) -> list[Table]:
    life, length = solution["life"], scale(units, "mm")
    columns = ("status", "life, h", "years", "limit", length.label("radius"))
    years, radius = life and life / HOURS_PER_YEAR, length.of(solution["radius"])
    row = (solution["status"], life, years, solution["limit"], radius)
    median = Table("With every input at its median", columns, [row])
    return [median, *_assumed_tables(solution, units)]


def result_tables(summary: dict[str, Any], units: str = SI) -> list[Table]:
    """The answers, and what they assume."""
    interval, given = f"{100 * summary['confidence']:g} % intervals", ""
    now, tables = summary.get("survived", 0.0), []
    if now:
        given = f", given {now:,.0f} h survived" + " and the readings" * ("readings" in summary)
        tables.append(_life_table(f"Remaining life{given}", summary["remaining_life"]))
    tables.append(_life_table(f"Life from new{given} ({interval})", summary, now))
    if summary["failure_probability"]:
        rows = [[x["time"], *figures(x)] for x in summary["failure_probability"]]
        tables.append(
            Table(f"Failure probability{given}", ("by hours", "value", "low", "high"), rows)
        )
    if "life_used" in summary:
        tables.append(_life_used_table(summary["life_used"], given))
    if "inspect_by" in summary:
        tables += decision_tables(summary)
    if "readings" in summary:
        tables += learnt_tables(summary, units)
    tables += _assumed_tables(summary, units)
    if summary["atoms"]:
        rows = [[atom["time"], to_digits(atom["share"], 2)] for atom in summary["atoms"]]
        tables.append(Table("Shares that fail at one instant", ("hours", "share"), rows))
    return tables + (bank_tables(summary["bank"], now) if "bank" in summary else [])


def method_tables(summary: dict[str, Any]) -> list[Table]:
    """How the lives were sampled and solved."""
    nominal = to_digits(summary["nominal_life"], DIGITS_OF_ONE_LIFE)
    counts = summary["samples"] | {"nominal life, h": nominal}
    if "effective_samples" in summary:
        counts["effective"] = summary["effective_samples"]
    title = f"Samples ({summary['design']} design, seed {summary['seed']})"
    tables = [Table(title, list(counts), [list(counts.values())])]
    if len(limits := summary["limits"]) > 1:
        tables.append(Table("Failures by limit", list(limits), [list(limits.values())]))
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
            to_digits(summary["solver"]["numerical_error"], 2),
        ]
        columns = ("rows", "windows", "loads in each", "error in a life")
        tables.append(Table("The record is condensed", columns, [row]))
    if summary["processes"]:
        rows = [[name, x["span"], x["steps"]] for name, x in summary["processes"].items()]
        tables.append(Table("Random processes", ("input", "hours covered", "steps"), rows))
    return tables


def summary_tables(summary: dict[str, Any], units: str = SI) -> list[Table]:
    return [*result_tables(summary, units), *method_tables(summary)]


def bank_tables(bank: dict[str, Any], survived: float) -> list[Table]:
    given = f"given that all survived {survived:,.0f} h" if survived else "with no hours survived"
    first = f"First failure in a bank of {bank['size']:,}, from new, {given}"
    pairs = zip(bank["expected_failures"], bank["failure_probability"], strict=True)
    rows = [[count["time"], *figures(count), *figures(any_)] for count, any_ in pairs]
    columns = ("by hours", "expected failures", "low", "high", "P(any failure)", "P low", "P high")
    inputs = [[how, ", ".join(bank[how]) or "nothing"] for how in ("shared", "alone")]
    return [
        _life_table(first, bank, survived, " of banks"),
        *([Table(f"Failures in the bank, {given}", columns, rows)] if rows else []),
        Table(
            "What the bank's tubes share, and what each draws alone", ("drawn", "inputs"), inputs
        ),
    ]
