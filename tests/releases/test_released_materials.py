"""Material files that release 0.1.0 wrote, with the lives that it gave for them."""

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
