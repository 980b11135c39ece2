"""What release 0.1.0 pinned and documented still works. Its data are frozen: never edit them."""

import ast
import re
import shlex
import tomllib
from pathlib import Path

import openpyxl
import pytest
import tomli_w
from models import DATA
from test_public_surface import KEYS, names

import mcdurability as mcd

RELEASE = DATA / "release-0.1.0"
BLOCKS = re.compile(r"^```(python|toml|console|csv)(?: (\S+))?\n(.*?)^```", re.M | re.S)
_, *_PARTS = re.split(r"^=== (.*)\n", (RELEASE / "manual.txt").read_text("utf-8"), flags=re.M)
PAGES = {name: BLOCKS.findall(text) for name, text in zip(_PARTS[::2], _PARTS[1::2], strict=True)}
EXAMPLES = {file: text for _, file, text in PAGES.pop("examples")}
# The old default now chooses single precision where the pilot shows that the life is the same.
CHANGED_DEFAULTS = {("Solver", "arithmetic"): "'auto'"}
CHEAPER = {
    "run mine.toml --out results": "run mine.toml --out results --samples 1000",
    "run bank.toml --samples 1000 --out bank": "run bank.toml --samples 64 --tolerance 0.03",
}


def name_of(line):
    return " ".join(line.split()[:2]) if line.startswith("mcdurability ") else line.split("(")[0]


def parameters(line):
    """Those that may be given by position, in order, and the default of every one."""
    written = re.sub(r"<[^>]*>", lambda found: repr(found[0]), line[line.index("(") :])
    given = ast.parse(f"def f{written}: pass").body[0].args
    assert not given.posonlyargs and not given.vararg
    positional = [argument.arg for argument in given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults + given.kw_defaults
    every = positional + [argument.arg for argument in given.kwonlyargs]
    found = {name: x and ast.unparse(x) for name, x in zip(every, defaults, strict=True)}
    return positional, found | ({f"**{given.kwarg.arg}": "{}"} if given.kwarg else {})


def breaks(released, today):
    """Why a call that suited the released line may not suit today's."""
    if today is None:
        return ["is gone"]
    if "(" not in released or "(" not in today:
        return sorted(set(released.split()) - set(today.split()))
    (old_order, old), (new_order, new) = parameters(released), parameters(today)
    found = [] if new_order[: len(old_order)] == old_order else ["the order has changed"]
    found += [f"{name} is gone" for name in old if name not in new]
    found += [f"{name} is required" for name in new if new[name] is None and old.get(name, True)]
    return found + [
        f"{name} has another default"
        for name, default in old.items()
        if default and new.get(name) != CHANGED_DEFAULTS.get((name_of(released), name), default)
    ]


def test_every_released_name_argument_and_flag_is_still_there():
    today = {name_of(line): line for line in names().splitlines()}
    released = (RELEASE / "public-surface.txt").read_text(encoding="utf-8").splitlines()
    assert {line: why for line in released if (why := breaks(line, today.get(name_of(line))))} == {}


@pytest.mark.parametrize(
    "today",
    [None, "f", "f(b, a=1)", "f(a)", "f(a, b)", "f(a, b=2)", "f(a, *, b=1)", "f(a, b=1, *, c)"],
)
def test_a_change_that_would_break_a_call_is_noticed(today):
    assert breaks("f(a, b=1)", today) and not breaks("f(a, b=1)", "f(a=0, b=1, c=2, *, d=3)")


def by_command(text):
    return {
        command: set(keys) for command, *keys in map(str.splitlines, re.split(r"\n(?=\S)", text))
    }


def test_every_released_json_key_is_still_pinned():
    """`test_json_keys_are_pinned` holds the commands to today's pins."""
    released, today = (by_command(x.read_text("utf-8")) for x in (RELEASE / "json-keys.txt", KEYS))
    assert {x: lost for x, keys in released.items() if (lost := keys - today[x])} == {}


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_the_released_examples_of_a_page_run(page, cli, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    variables = {"__name__": "manual"}
    for language, file, text in PAGES[page]:
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, variables)
        for line in re.findall(r"^\$ mcdurability (.*)", text, re.M):
            command, _, saved = line.partition(" > ")
            code, out, err = cli(*shlex.split(CHEAPER.get(command, command)))
            assert code == 0, (line, err)
            if saved:
                Path(saved).write_text(out, encoding="utf-8")
    plt.close("all")


def test_the_released_studies_are_read_with_no_warning(write):
    paths = [write(name, text) for name, text in EXAMPLES.items()]
    studies = [path for path in paths if "[component]" in EXAMPLES[path.name]]
    assert [mcd.read_study(path).warnings for path in studies] == [[]] * 12


def test_the_released_fragments_of_a_study_are_read(write):
    whole, random, recorded = (
        tomllib.loads(text) for kind, _, text in PAGES["docs/study-file.md"] if kind == "toml"
    )
    book = openpyxl.Workbook()
    for row in (
        ("Timestamp", "S833", "S831"),
        ("2024-03-01", 4300, 1000),
        ("2024-03-02", 4400, 1010),
    ):
        book.active.append(row)
    book.save(write("historian.xlsx", ""))
    del whole["correlation"]
    for fragment in (random, recorded):
        document = whole | {"material": whole["material"] | fragment.get("material", {})}
        study = write("study.toml", tomli_w.dumps(document | {"load": fragment["load"]}))
        assert isinstance(mcd.read_study(study).model, mcd.Tube)
