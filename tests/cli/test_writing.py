"""What a command writes neither replaces a user's work nor loses letters."""

import os
import subprocess
import sys

import pytest
from saved import FILES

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
