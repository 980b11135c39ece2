"""The reference page of the study file, from the parameters' declarations."""

import dataclasses
from collections.abc import Iterator

from mcdurability.components.cycling.fatigue import Fatigue
from mcdurability.components.cycling.starts import Start
from mcdurability.components.meshed.regions import Region
from mcdurability.components.model import Limit
from mcdurability.components.tube.diffusion import Diffusion
from mcdurability.core.parameters import SAME
from mcdurability.estimates.outage.settings import Outage
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.field import AxialField, MeshField, RandomField
from mcdurability.inputs.process import RandomProcess
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.study import vocabulary
from mcdurability.study.service import SERVICE_KEYS
from mcdurability.study.values import declared

_INTRODUCTION = """# Study keys

Every key that holds a number or a word. [The study file](../how-to/study-file.md) puts them
together, and [Operating records](../how-to/records.md) has those of
`[load.history]` and `[load.future]`. This page is made from the code.
"""
# A study has these, and `Report` has not.
_FURTHER_REPORT_KEYS = """\
| `bank` | Number of like tubes, for the first failure among them |  | at least 1 |  |
| `shared` | Random inputs that the tubes of a bank have in common |  | names, or a table |  |
| `failures` | Hours from new, or dates, at which tubes failed | h | a list, above 0 |  |
| `units` | Those in which the report and the terminal show the answer |  | si, us | si |
"""


def _section(title: str, cls: type, skip: type | None = None) -> Iterator[str]:
    yield f"## {title}\n"
    if skip is not None or title.startswith(
        ("kind", "distribution", "kernel", "ageing", "law", "oxide", "[[inspection]]")
    ):
        yield f"{(cls.__doc__ or '').splitlines()[0]} In Python: `{cls.__name__}`.\n"
    yield "| Key | Meaning | Unit | Allowed | Default |\n| --- | --- | --- | --- | --- |"
    for name, field in declared(cls).items():
        if skip is None or name not in declared(skip):
            spec, table = field.metadata["spec"], field.metadata.get("table")
            default = "required" if field.default is dataclasses.MISSING else field.default
            allowed = ", ".join(spec.choices) or ("a list, " if spec.many else "") + spec.range
            if spec.is_switch:
                allowed, default = "true, false", str(default).lower()
            if spec.is_text:
                allowed = "a list of names" if spec.many else "a file" if spec.is_file else "text"
            outer = "the reading's" if cls is Inspection else "the input's"
            unit = spec.unit_within(outer) if spec.unit.startswith(SAME) else spec.unit
            shown = f"load.{name}" if table == "load" else name
            yield (
                f"| `{shown}` | {spec.description} | {unit} | {allowed} "
                f"| {'' if default is None else default} |"
            )
    yield ""


def page() -> str:
    lines = [_INTRODUCTION]
    for name, cls in vocabulary.KINDS.items():
        lines += _section(f'kind = "{name}"', cls)
    lines += _section("[material], for every law but the kinetic", AbstractCreepLaw)
    for name, cls in vocabulary.LAWS.items():
        lines += _section(f'law = "{name}"', cls, AbstractCreepLaw)
    lines += _section("[regions.NAME], beside any key of [material]", Region)
    lines += _section("[[start]], beside its name", Start)
    for table in (Fatigue, Limit, Diffusion, Sampling, Solver, Report):
        lines += _section(f"[{table.__name__.lower()}]", table)
    lines[-1] = _FURTHER_REPORT_KEYS
    lines += ["## [service]\n", "| Key | Meaning | Unit |\n| --- | --- | --- |"]
    lines += [
        f"| `{name}` | {meaning} | {unit} |" for name, (unit, meaning) in SERVICE_KEYS.items()
    ]
    lines += ["", *_section("[[inspection]]", Inspection)]
    lines += _section("[outage], beside `measured`, `sd`, `log_sd` and `miss`", Outage)
    lines += [*_section("over_radius", RandomField), *_section("over_time", RandomProcess)]
    lines += [*_section("over_length", AxialField), *_section("over_mesh", MeshField)]
    for word, classes in (
        ("oxide.law", vocabulary.OXIDES),
        ("distribution", vocabulary.DISTRIBUTIONS),
        ("kernel", vocabulary.KERNELS),
        ("ageing.form", vocabulary.AGEING),
    ):
        for name, cls in classes.items():
            lines += _section(f'{word} = "{name}"', cls)
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
