"""Fits to whole creep curves, against the curves' own makers and against real ones."""

import numpy as np
import pandas as pd
import pytest

import mcdurability as mcd
from benchmarks.campaigns import campaign, median_life, share_below, strain

BAR = (
    'material = "steel.toml"\n[component]\nkind = "bar"\n[load]\nstress = 125\ntemperature = 600\n'
)


@pytest.fixture(scope="module")
def fitted():
    return mcd.fit(campaign(0, 20))


def codes(fit):
    return {notice.code for notice in fit.notices}


def test_the_median_curve_is_that_of_the_campaign(fitted):
    used = np.array([0.01, 0.1, 0.3, 0.6])
    median = fitted.strain_band(125, 600, used * median_life(125, 600))[1]
    # Three standard errors of the mean of twenty specimens.
    np.testing.assert_allclose(np.log(median / strain(used, 125)), 0, atol=3 * 0.35 / 20**0.5)
    assert not fitted.warnings


@pytest.mark.slow
@pytest.mark.parametrize(("curves", "campaigns"), [(6, 400), (20, 100)])
def test_a_new_specimen_falls_below_the_figure_about_one_time_in_twenty(curves, campaigns):
    shares = [share_below(mcd.fit(campaign(seed, curves, 40))) for seed in range(campaigns)]
    assert 0.03 <= np.mean(shares) <= 0.08


def test_a_denser_log_makes_the_fit_no_surer(fitted):
    dense = mcd.fit(campaign(0, 20, points=1000))
    assert dense.time_to_strain(0.01, 130, 600) == pytest.approx(
        fitted.time_to_strain(0.01, 130, 600), rel=0.05
    )


@pytest.mark.slow
def test_each_real_curve_lies_in_the_band_of_the_others(outside_data):
    table = pd.read_csv(outside_data / "grade91_curves.csv")
    for (celsius, stress), left_out in table.groupby(["temperature_C", "stress_MPa"]):
        fit = mcd.fit(table.drop(left_out.index))
        left_out = left_out[left_out.time_h > 0]
        low, _, high = fit.strain_band(stress, celsius, left_out.time_h)
        assert np.mean((low <= left_out.strain) & (left_out.strain <= high)) >= 0.8


def test_the_file_gives_a_study_the_fits_own_time_to_a_strain(cli, write, fitted, tmp_path):
    curves = write("curves.csv", campaign(0, 20).to_csv(index=False))
    plot = tmp_path / "fit.png"
    code, out, _ = cli("fit", curves, "--out", tmp_path / "steel.toml", "--plot", plot)
    assert code == 0 and "S19" in out and plot.read_bytes().startswith(b"\x89PNG")
    study = mcd.read_study(write("study.toml", BAR + "[limit]\ncreep_strain = 0.01\n"))
    lives, count = study.simulate(4000).samples["life"], 4000
    for gamma in (0.5, 0.95):
        share = np.mean(lives > fitted.time_to_strain(0.01, 125, 600, 100 * gamma))
        assert share == pytest.approx(gamma, abs=4 * np.sqrt(gamma * (1 - gamma) / count))


def test_a_study_beyond_the_curves_says_so(cli, write, tmp_path):
    cli(
        "fit", write("c.csv", campaign(0, 20).to_csv(index=False)), "--out", tmp_path / "steel.toml"
    )
    code, out, err = cli("run", write("s.toml", BAR.replace("125", "70")), "--samples", 256)
    assert code == 0 and "100 to 160 MPa" in out + err


def shuffled(table):
    return table.sample(frac=1, random_state=0)


def in_per_cent(table):
    return table.assign(strain=100 * table.strain)


def titled_in_per_cent(table):
    return in_per_cent(table).rename(columns={"strain": "Strain (%)"})


def with_the_strain_on_loading(table):
    return table.assign(strain=table.strain + table.stress / 1e5)


@pytest.mark.parametrize(
    "written", [shuffled, in_per_cent, titled_in_per_cent, with_the_strain_on_loading]
)
def test_the_way_that_curves_are_written_changes_nothing(fitted, written):
    found = mcd.fit(written(campaign(0, 20)))
    assert found.constants == pytest.approx(fitted.constants, rel=1e-3)


def test_a_total_strain_with_no_row_at_loading_loses_its_elastic_part(fitted):
    table = with_the_strain_on_loading(campaign(0, 20)).query("time > 0")
    found = mcd.fit(table.rename(columns={"strain": "total strain"}), youngs_modulus=1e5)
    assert found.constants == pytest.approx(fitted.constants, rel=1e-3)
    assert "strain-on-loading" in codes(mcd.fit(table))


def test_a_folder_has_a_file_for_each_test(fitted, tmp_path):
    for (name, celsius, stress), own in campaign(0, 20).groupby(
        ["specimen", "temperature", "stress"]
    ):
        own[["time", "strain"]].to_csv(tmp_path / f"{name} {celsius}C_{stress}MPa.csv", index=False)
    assert mcd.fit(tmp_path).constants == pytest.approx(fitted.constants, rel=1e-3)
    (tmp_path / "more").mkdir()
    own[["time", "strain"]].to_csv(tmp_path / "X 600C_130,5MPa.csv", index=False)
    found = mcd.fit(tmp_path)
    assert found.to_dict()["curves"][-1]["stress"] == 130.5 and "row-left-out" in codes(found)
    (tmp_path / "odd.csv").write_text("time,strain\n1,0.001\n")
    with pytest.raises(mcd.InputError, match=r"odd\.csv.*has no stress.*600C_130MPa"):
        mcd.fit(tmp_path)


def test_rupture_times_beside_the_curves_are_their_lives():
    table = campaign(0, 20)
    table["rupture time"] = ends = 1.01 * table.groupby("specimen").time.transform("max")
    rows = mcd.fit(table).to_dict()["curves"]
    assert {row["life_from"] for row in rows} == {"given"}
    assert [row["life"] for row in rows] == pytest.approx(list(ends.unique()))


def test_a_test_that_was_stopped_is_not_taken_to_have_broken():
    ends = campaign(0, 20).groupby("specimen", sort=False).time.max().to_numpy()
    fit = mcd.fit(campaign(0, 20, stopped=0.3))
    lives = np.array([row["life"] for row in fit.to_dict()["curves"]])
    # Each was stopped at half its life. Its ductility, which it cannot show, scatters by 0.15.
    assert abs(np.mean(np.log(lives / ends)[:6])) < 3 * 0.15 / 6**0.5
    assert "stopped-early" in codes(fit)
    assert "no-rupture" in codes(mcd.fit(campaign(0, 20, stopped=1)))


def test_a_curve_of_another_shape_is_named():
    table = campaign(0, 20)
    own = table.specimen == "S7"
    table.loc[own, "strain"] = 0.08 * (table.time[own] / table.time[own].max()) ** 2
    assert any("The law misses the curve S7" in text for text in mcd.fit(table).warnings)


def test_a_run_out_in_its_third_stage_is_given_a_longer_life():
    table = campaign(0, 20)
    ends = table.groupby("specimen").time.transform("max")
    table["runout"] = np.where(table.specimen == "S0", "yes", "no")
    fit = mcd.fit(table[(table.specimen != "S0") | (table.time <= 0.9 * ends)])
    assert fit.to_dict()["curves"][0]["life"] == pytest.approx(ends[0], rel=0.05)
    assert "end-as-rupture" in codes(mcd.fit(campaign(0, 20))) - codes(fit)


def test_a_slip_of_a_hundred_times_is_named():
    table = titled_in_per_cent(campaign(0, 20))
    slipped = table["Strain (%)"] / 100
    assert "rate-unit" in codes(mcd.fit(table.assign(**{"Strain (%)": slipped})))
    table.loc[table.specimen == "S3", "Strain (%)"] = slipped
    assert any("curve S3 has 0.0" in text for text in mcd.fit(table).warnings)


def falling(table):
    return table.assign(strain=table.strain.mask(table.index.isin(range(60, 101)), 0.001))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (falling(campaign(0, 6)), "the curve S0 falls, to 0.1 %"),
        (campaign(0, 1), "holds a single curve"),
        (campaign(0, 6, points=3).drop(columns="specimen"), "--kind curves or --kind ruptures"),
        (campaign(0, 6).assign(life=10), "after its rupture at 10 h"),
        (campaign(0, 6).assign(specimen="A"), "the stress of the curve A changes"),
        (campaign(0, 6).assign(strain=None), "no row with both a time and a strain"),
    ],
    ids=["falls", "single", "either", "outlives", "two-loads", "empty"],
)
def test_curves_that_will_not_do_are_named(cli, write, table, message):
    code, _, err = cli("fit", write("curves.csv", table.to_csv(index=False)))
    assert code == 2 and message in " ".join(err.split())
