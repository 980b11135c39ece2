import re
import shlex
import sys
from pathlib import Path

import pytest
import typer

import mcdurability as mcd
from mcdurability.cli.main import app
from mcdurability.study.reference import page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCKS = re.compile(r"^```(python|toml|console|csv)(?: (\S+))?\n(.*?)^```", re.M | re.S)


def test_the_page_of_keys_is_up_to_date():
    assert (ROOT / "docs" / "reference" / "keys.md").read_text(encoding="utf-8") == page()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_every_flag_that_a_message_names_exists():
    root = typer.main.get_command(app)
    options = [option for command in (root, *root.commands.values()) for option in command.params]
    flags = {"--help", *(flag for x in options for flag in x.opts + x.secondary_opts)}
    source = "".join(x.read_text(encoding="utf-8") for x in (ROOT / "mcdurability").rglob("*.py"))
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*\b", source)) - flags == set()


def test_the_manual_names_every_public_name():
    manual = "".join(path.read_text(encoding="utf-8") for path in PAGES)
    assert [name for name in mcd.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []


def test_the_manual_names_every_code_of_a_notice():
    manual = "".join(path.read_text(encoding="utf-8") for path in PAGES)
    source = "".join(x.read_text(encoding="utf-8") for x in (ROOT / "mcdurability").rglob("*.py"))
    codes = re.findall(r'\b(?:warning|note|warn|Notice|remark|remarks_on)\(\s*"([a-z-]+)"', source)
    assert len(codes) > 100 and {code for code in codes if f"`{code}`" not in manual} == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [p for p in PAGES if BLOCKS.search(p.read_text(encoding="utf-8"))],
    ids=lambda path: path.name,
)
def test_the_examples_of_a_page_run(path, cli, tmp_path, monkeypatch):
    """A block that names a file is saved. Commands and Python are run."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for language, file, text in BLOCKS.findall(path.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
            assert language != "toml" or mcd.read_study(file).title
        elif language == "python":
            exec(text, names)
        for line in re.findall(r"^\$ mcdurability (.*)", text, re.M):
            command, _, saved = line.partition(" > ")
            code, out, err = cli(*shlex.split(command))
            assert code == 0, (line, err)
            if saved:
                Path(saved).write_text(out, encoding="utf-8")


@pytest.mark.long
@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name
)
def test_a_notebook_runs(path, tmp_path, monkeypatch):
    """Building the site runs them too."""
    import nbclient
    import nbformat

    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=900)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", {}) for output in outputs)
