"""What a command writes neither replaces a user's work nor loses letters."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from saved import FILES

import mcdurability as mcd
from mcdurability.examples import catalogue
from mcdurability.files.writing import write_whole

STUDY = (FILES / "psig.toml").read_text()


@pytest.mark.parametrize("text", [STUDY, STUDY + "a slip", "[load]\ntemperature = 500\n"])
def test_a_fit_does_not_replace_a_study(cli, write, text):
    path = write("mine.toml", text)
    code, _, err = cli("fit", FILES / "plain.csv", "--out", path)
    assert code == 2 and "would replace" in err and path.read_text() == text


@pytest.mark.parametrize("text", ["", STUDY.partition("[component]")[0]])
def test_a_fit_replaces_a_material_file(cli, write, text):
    path = write("steel.toml", text)
    for _ in range(2):
        assert cli("fit", FILES / "plain.csv", "--out", path)[0] == 0
    assert "[[correlation]]" in path.read_text()


def test_a_forecast_does_not_replace_its_input_by_another_name(cli, write, tmp_path):
    path = write("bends.csv", (FILES / "hash.csv").read_text())
    os.link(path, tmp_path / "other.csv")
    assert cli("forecast", path, "--out", tmp_path / "other.csv")[0] == 2


@pytest.mark.parametrize(
    "locale",
    [
        {"PYTHONIOENCODING": "cp1252"},
        pytest.param(
            {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, marks=pytest.mark.slow
        ),
    ],
)
def test_redirected_output_keeps_cyrillic_under_a_legacy_code_page(write, locale):
    text = (FILES / "hash.csv").read_text().replace("# 7", "Гиб 7") + "Згин,1,0.1\n"
    command = [sys.executable, "-m", "mcdurability", "forecast", write("bends.csv", text)]
    done = subprocess.run(command, capture_output=True, env=os.environ | locale, check=True)
    assert "Гиб 7" in done.stdout.decode() and "Згин" in done.stderr.decode()


def test_a_csv_file_with_accents_has_the_mark_that_excel_needs(tmp_path):
    write_whole(tmp_path / "plain.csv", "a,b\n")
    write_whole(tmp_path / "accents.csv", "Überhitzer,°C\n")
    assert (tmp_path / "plain.csv").read_bytes() == b"a,b\n"
    assert (tmp_path / "accents.csv").read_bytes() == "Überhitzer,°C\n".encode("utf-8-sig")


def test_a_workbook_that_is_open_is_kept_and_so_is_the_new_one(write, tmp_path, monkeypatch):
    def as_on_windows(*_):
        raise PermissionError(13, "Access is denied")

    path = write("ranking.xlsx", b"old")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    for number in (2, 3):
        with pytest.raises(mcd.InputError, match=rf"open in Excel.*ranking \({number}\).xlsx"):
            write_whole(path, f"new {number}")
    assert sorted(x.read_bytes() for x in tmp_path.iterdir()) == [b"new 2", b"new 3", b"old"]
    monkeypatch.setattr(Path, "open", as_on_windows)
    with pytest.raises(mcd.InputError, match="open in Excel, close it"):
        mcd.fit(path)


def test_an_example_survives_powershells_redirection(cli, write, tmp_path, monkeypatch):
    """It reads the output by the console's code page, and writes UTF-16."""

    def redirected(name):
        text = cli("examples", name)[1].encode().decode("cp850")
        return write(catalogue()[name].name, text.replace("\n", "\r\n").encode("utf-16"))

    assert all(cli("examples", name)[1].isascii() for name in catalogue())
    cases = redirected("steam-lines-register")
    lives = (cli("life", "steam-lines", "--cases", x)[1] for x in (cases, "steam-lines-register"))
    assert next(lives).splitlines()[1:] == next(lives).splitlines()[1:] != []
    # The package itself may lie in a folder with an accent.
    folder = shutil.copytree(catalogue()["superheater"].parent, tmp_path / "Müller")
    monkeypatch.setattr("mcdurability.examples.__file__", str(folder / "__init__.py"))
    assert all("Müller" in x for x in mcd.read_study(redirected("superheater")).files)


@pytest.mark.parametrize("path", [r"C:\Users\me\log.csv", r"data\log.csv", r"data\temps.csv"])
def test_a_backslash_in_a_path_gets_a_hint(path, cli, write):
    study = f'component.kind = "bar"\nmaterial = "P91"\nload.history.file = "{path}"\n'
    code, _, err = cli("life", write("study.toml", study))
    assert code == 2 and "a backslash starts a code" in err
