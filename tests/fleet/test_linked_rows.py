"""A register whose rows share inputs, and its total."""

import json
import signal
import subprocess
import sys
import time

import banks
import numpy as np
import pytest
from banks import NOW, YEAR, holds
from scipy.stats import binom, kstest

import mcdurability as mcd
from mcdurability.estimates.fleet.sampler import Sampler
from mcdurability.registers.run import read
from mcdurability.registers.solving import Settings

END = NOW + 4 * YEAR
AHEAD = 'ahead = ["4 years"]\n'
PRESSURE = '{ distribution = "normal", mean = 17.2, sd = 0.5 }'
BY_HEAT = f'{AHEAD}[report.shared]\nheat = ["material"]\nplant = ["load.inner_pressure"]\n'
TITLES = "location,heat,load.temperature.mean,report.bank,report.failures"
# The heat, the mean temperature, the tubes and their failures.
ROWS = {
    "hot": ("A", 556, 60, [131_000, 147_000]),
    "warm": ("A", 550, 100, []),
    "one": ("A", 560, 1, []),
    "gone": ("A", 560, 1, [140_000]),
    "other": ("B", 556, 80, []),
    "lone": ("b", 562, 1, []),
}


def table(rows=ROWS):
    lines = (
        f"{name},{heat},{mean},{size if size > 1 else ''},{'; '.join(map(str, failures))}"
        for name, (heat, mean, size, failures) in rows.items()
    )
    return "\n".join([TITLES, *lines])


@pytest.fixture
def files(write):
    return write("study.toml", banks.study(BY_HEAT, pressure=PRESSURE)), write("plant.csv", table())


def exact_chances():
    """Given the pressure, the heats are independent."""
    (pressures, of_pressure), (constants, prior) = (
        banks.grid(17.2, 0.5, 201),
        banks.grid(15.7, 0.39, 801),
    )
    pressures, heats = pressures[:, None], {"A": prior, "B": prior}
    for heat, mean, size, failures in ROWS.values():
        heats[heat.upper()] = heats[heat.upper()] * banks.likelihood(
            constants, size, failures, mean, pressures
        )
    joint = of_pressure * heats["A"].sum(1) * heats["B"].sum(1)
    found = {}
    for name, (heat, mean, *_) in ROWS.items():
        own = heats[heat.upper()]
        given = (own * banks.chance(END, constants, mean, pressures)).sum(1) / own.sum(1)
        found[name] = joint @ given / joint.sum()
    return found


def test_heats_under_one_pressure_meet_their_quadrature(cli_json, files):
    found = cli_json("run", files[0], "--cases", files[1], "--samples", 30_000)
    exact, cases = exact_chances(), {case["location"]: case for case in found["cases"]}
    total = sum((size - len(x)) * exact[name] for name, (*_, size, x) in ROWS.items())
    (estimate,) = found["total"]["expected_failures"]
    assert holds(estimate, total) and estimate["high"] - estimate["low"] < 0.2 * total
    for name in ("one", "lone"):
        (own,) = cases[name]["failure_probability_ahead"]
        assert own["value"] == pytest.approx(exact[name], abs=own["high"] - own["low"])
    assert cases["gone"]["failed"] == [140_000] and cases["gone"]["rank"] is None
    assert cases["hot"]["rank"] == 1 and found["total"]["tubes"] == 240 and not found["warnings"]
    learnt = {(x["shared_by"], x["input"]): x for x in found["learnt"]}
    assert set(learnt) == {
        ("heat A", "material.C"),
        ("heat B", "material.C"),
        ("the plant", "load.inner_pressure"),
    }
    assert (
        learnt["heat A", "material.C"]["after"]["low"]
        > learnt["heat B", "material.C"]["after"]["median"]
    )


def test_rows_that_are_no_banks_are_the_tubes_of_one(write):
    rows = "".join(f"T{n},{'140000' * (n == 0)}\n" for n in range(20))
    study = write("study.toml", banks.study(f'{AHEAD}shared = ["material"]'))
    found = mcd.register(study, write("plant.csv", f"location,report.failures\n{rows}")).to_dict()
    constants, weights = banks.heat(20, [140_000])
    chances, (total,) = banks.chance(END, constants), found["total"]["expected_failures"]
    assert holds(total, 19 * weights @ chances)
    assert holds(total["any"], 1 - weights @ (1 - chances) ** 19)
    counts = np.arange(len(total["count"]["probabilities"]))
    exact = binom.pmf(counts[:, None], 19, chances) @ weights
    assert total["count"]["probabilities"] == pytest.approx(exact, abs=0.02)


def test_the_noise_of_like_rows_averages_out(write):
    rows = "".join(f"T{n},552\n" for n in range(64))
    files = (
        write("study.toml", banks.study(AHEAD)),
        write("plant.csv", f"location,load.temperature.mean\n{rows}"),
    )
    found = mcd.register(*files, 1000).to_dict()
    constants, prior = banks.grid(banks.C_MEAN, banks.C_SD)
    alive = [prior @ (1 - banks.failed_by(hours, constants)) for hours in (NOW, END)]
    chance, (total,) = 1 - alive[1] / alive[0], found["total"]["expected_failures"]
    each = [case["failure_probability_ahead"][0]["value"] for case in found["cases"]]
    assert total["value"] == pytest.approx(sum(each)) and holds(total, 64 * chance)
    error = 64 * np.sqrt(chance * (1 - chance) / 64_000)
    assert 1.5 * error < (total["high"] - total["low"]) / 2 < 3 * error


def test_a_bank_is_ranked_and_due_as_a_bank(cli_json, write):
    study = (
        'material = "T22"\n[component]\nkind = "pipe"\nouter_diameter = 42\nwall_thickness = 5\n'
    )
    study += "[load]\ninner_pressure = 12\ntemperature = 560\n"
    study += "[report]\nsurvived = 50000\nannual_limit = 0.02\n"
    rows = "location,report.bank,load.temperature\none tube,1,561\nbank of 200,200,560\n"
    one, bank = cli_json("run", write("study.toml", study), "--cases", write("plant.csv", rows))[
        "cases"
    ]
    assert bank["rank"] == 1 and bank["inspect_by"]["value"] == 50_000 < one["inspect_by"]["value"]
    assert bank["next_year_failure_probability"]["value"] == pytest.approx(0.87, abs=0.015)


def test_times_from_new_are_warned_of_among_rows_of_different_ages(write):
    rows = write("plant.csv", "location,report.survived\nold,150000\nreplaced,0\n")
    found = mcd.register(write("study.toml", banks.study("times = [178000]")), rows, 2000)
    assert [x.code for x in found.notices if x.kind == "warning"] == ["times-from-new"]
    found = mcd.register(write("study.toml", banks.study('ahead = ["28000 h"]')), rows, 20_000)
    old, new = (x["failure_probability_ahead"][0]["value"] for x in found.to_dict()["cases"])
    assert new < 0.005 < old and not found.warnings


def test_a_row_with_a_slip_leaves_the_others_and_is_missed_in_the_total(write, files):
    rows = ROWS | {"late": ("A", 556, 10, [160_000]), "many": ("A", 556, 2, [1e5] * 3)}
    found = mcd.register(files[0], write("plant.csv", table(rows)), 2000)
    *_, late, many = found.to_dict()["cases"]
    assert "after today" in late["error"] and "only 2 tubes" in many["error"]
    assert "The total leaves out the 2 rows" in " ".join(found.warnings)
    with pytest.raises(
        mcd.InputError, match=r"has no column heat, which report\.shared\.heat needs"
    ):
        mcd.register(files[0], write("plant.csv", table().replace("heat", "cast")))


def read_rows(write, rows, more=""):
    study = banks.study(f'{AHEAD}bank = 10\nshared = {{ heat = ["material"] }}\n{more}')
    return read(write("study.toml", study), write("plant.csv", rows), None, Settings())


@pytest.mark.parametrize(
    ("title", "cell", "meant"),
    [
        ("failures", "121000;140500", "report.failures"),
        ("Leaks", "2", "report.failures"),
        ("Replica", "3b", "inspection.class"),
        ("tubes", "40", "report.bank"),
        ("Failure cost", "90000", "outage.failure_cost"),
    ],
)
def test_a_column_that_seems_to_be_of_the_fleet_is_warned_of(write, title, cell, meant):
    found = read_rows(write, f"location,heat,{title}\na,A,{cell}\nb,A,\n")
    assert any(x.kind == "warning" and meant in x.text for x in found.notices)


def test_slips_that_would_change_the_evidence_are_named(write):
    titles = "location,heat,report.failures,inspection.time,inspection.class"
    comma, late = read_rows(write, f'{titles}\na,A,"121000,140500",,\nb,A,,250000,1\n').rows
    assert "Put ; between several" in comma.error
    assert "an inspection is at 250,000 h" in late.study.warnings[0]
    with pytest.raises(mcd.InputError, match="would count once for every row"):
        read_rows(write, "location,heat\na,A\nb,A\n", "failures = [1e5]")
    costs = "[outage]\nfailure_cost = 9\nreplacement_cost = 1"
    with pytest.raises(mcd.InputError, match="the rows differ in report"):
        read_rows(write, "location,heat,report.ahead\na,A,2 years\nb,A,\n", costs)
    rows = read_rows(write, "location,heat\na,unknown\nb,Unknown\nc,-\nd,-\ne,A\nf,a\n").rows
    assert len({row.groups["heat"] for row in rows}) == 5


def test_a_row_that_comes_twice_is_warned_of(write):
    rows = write("plant.csv", "location,load.temperature.mean\na,550\na,550\n")
    found = mcd.register(write("study.toml", banks.study(AHEAD)), rows, 2000)
    assert found.warnings == [
        "Row 3: an earlier row has the same location, and the total counts both."
    ]


def test_steels_that_differ_are_not_shared_in_silence(write):
    study = write("study.toml", banks.study('shared = { plant = ["material"] }', mean=500))
    rows = write("plant.csv", "location,material.grade\na,T22\nb,T11\n")
    assert "one steel vouches for another" in mcd.register(study, rows, 1000).warnings[0]


def test_a_folder_keeps_each_round_and_an_edit_reaches_the_whole_family(
    files, tmp_path, write, monkeypatch
):
    first = mcd.register(*files, 2000, out=tmp_path / "out").to_dict()
    for row in (tmp_path / "out" / "rows").iterdir():
        if "round" not in json.loads(row.read_text()):
            row.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(Sampler, "told", None)
        assert mcd.register(*files, 2000, out=tmp_path / "out").to_dict() == first
    write("plant.csv", table(ROWS | {"gone": ("A", 560, 1, [])}))
    edited = mcd.register(*files, 2000, out=tmp_path / "out").to_dict()
    assert edited["cases"][1]["risk"]["value"] < 0.9 * first["cases"][1]["risk"]["value"]


@pytest.mark.slow
@pytest.mark.usefixtures("own_cache")
def test_a_killed_run_resumes(files, tmp_path):
    command = [sys.executable, "-m", "mcdurability", "run", files[0], "--cases", files[1]]
    command += ["--json", "--out"]
    process = subprocess.Popen([*command, tmp_path / "killed"], stdout=subprocess.DEVNULL)
    while process.poll() is None and len(list(tmp_path.glob("killed/rows/[0-9a-f]*"))) < 2:
        time.sleep(0.05)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    resumed, fresh = (
        json.loads(subprocess.check_output([*command, tmp_path / name]))
        for name in ("killed", "fresh")
    )
    assert resumed == fresh and not fresh["warnings"]


@pytest.mark.slow
def test_a_cluster_gives_the_same(files):
    from distributed import Client

    with Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as client:
        assert (
            mcd.register(*files, 2000, client=client).to_dict()
            == mcd.register(*files, 2000).to_dict()
        )


def true_plant(random):
    """Two heats at one pressure. Of each row, one tube that is in service is read."""
    pressure, rows, ahead = random.normal(17.2, 0.5), [], 0
    for heat, constant in zip("AB", random.normal(banks.C_MEAN, banks.C_SD, 2), strict=True):
        for mean in (552, 560):
            lives = banks.life(constant, random.normal(mean, 6, 50), pressure)
            failures, alive = np.ceil(lives[lives <= NOW]).astype(int), lives[lives > NOW]
            ahead += np.sum(alive <= END)
            read = NOW / alive[0] + random.normal(0, 0.05) if len(alive) else None
            # A reading beyond either end is a band that is open there.
            band = ",,,," if read is None else f"{NOW},life-used,{_band(read)},0.05"
            rows.append(f"{heat}{mean},{heat},{mean},50,{'; '.join(map(str, failures))},{band}")
    read = ",".join(f"inspection.{x}" for x in ("time", "measured", "low", "high", "sd"))
    return "\n".join([f"{TITLES},{read}", *rows]), ahead


def _band(read):
    low = np.clip(np.floor(read * 100), 0, 99) / 100
    return f"{low:.2f},{low + 0.01:.2f}"


@pytest.mark.long
def test_the_count_that_follows_lies_in_the_band(files, write):
    random, inside, places, warned = np.random.default_rng(0), 0, [], 0
    for _ in range(plants := 200):
        rows, ahead = true_plant(random)
        found = mcd.register(files[0], write("plant.csv", rows), 1000)
        count = found.to_dict()["total"]["expected_failures"][0]["count"]
        inside += count["low"] <= ahead <= count["high"]
        chances = np.r_[np.zeros(count["least"]), count["probabilities"], np.zeros(200)]
        # Counts are whole, so a band holds more than its share. This place in it is uniform.
        places.append(chances[:ahead].sum() + random.uniform() * chances[ahead])
        warned += any(x.code == "failures-contradict" for x in found.notices)
    central = np.sum(np.abs(np.array(places) - 0.5) < 0.45)
    assert binom.ppf(0.005, plants, 0.9) <= central <= binom.ppf(0.995, plants, 0.9)
    assert inside >= central and kstest(places, "uniform").pvalue > 0.01
    assert warned <= 4
