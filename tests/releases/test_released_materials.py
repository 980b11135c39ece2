"""Materials that the releases wrote, with the lives that they gave for them."""

import shutil

import pandas as pd
import pytest
from models import DATA

import mcdurability as mcd

FILES = DATA / "released-materials"
STRAIN = '[limit]\ncreep_strain = "1 %"\n'


@pytest.mark.parametrize(
    ("name", "stress", "celsius", "limit", "life"),
    [
        ("with-rates", 90, 575, STRAIN, 1011.7621027049713),
        ("rates-at-one-temperature", 90, 575, STRAIN, 6400.3890970039065),
        ("power-law", 22, 600, "", 914341.2000056546),
        ("no-rates", 35, 575, "", 3530420.1936877146),
    ],
)
def test_a_released_file_gives_the_life_that_it_gave(write, name, stress, celsius, limit, life):
    bar = f'[component]\nkind = "bar"\n[load]\nstress = {stress}\ntemperature = {celsius}\n{limit}'
    study = write("bar.toml", f'material = "{(FILES / name).as_posix()}.toml"\n{bar}')
    assert mcd.life(mcd.read_study(study).model) == pytest.approx(life, rel=1e-9)


GRADE = DATA / "run-0.2.0-grade"


@pytest.mark.parametrize("is_by_name", [False, True])
def test_a_folder_goes_on_with_the_grade_that_it_was_begun_with(cli, write, tmp_path, is_by_name):
    text = (GRADE / "study.toml").read_text(encoding="utf-8")
    by_name = 'material = "P91"\n' + text[text.index("[component]") :]
    study = write("study.toml", by_name if is_by_name else text)
    folder = shutil.copytree(GRADE, tmp_path / "run")
    code, out, _ = cli("run", study, "--samples", 256, "--out", folder)
    assert code == 0 and ("begun with an earlier library" in out) == is_by_name
    samples = pd.read_parquet(folder / "samples")
    assert len(samples) == 256 and samples[:128].equals(pd.read_parquet(GRADE / "samples"))
    # With steady creep alone, the time to a strain goes as 10^-C, in old and new samples alike.
    scaled = samples["life"] * 10 ** (samples["material.C"] - 32.7)
    assert list(scaled) == pytest.approx([scaled[0]] * 256, rel=1e-3)
    assert cli("run", folder / "study.toml", "--samples", 300, "--out", folder)[0] == 0


def test_a_grade_that_a_release_printed_keeps_its_life():
    pipe = mcd.read_study(GRADE / "study.toml").model
    assert mcd.solve(pipe).life == pytest.approx(71_630, abs=5)
