import time

from models import example

import mcdurability as mcd
from mcdurability.cli import progress
from mcdurability.core.activity import Activity, announce, listening


def test_the_time_left_starts_from_a_guess_and_then_follows_the_pace_of_its_stage():
    now = [0.0]
    status = progress.ProgressLine(lambda: now[0])

    def line_at(seconds, activity=None):
        now[0] = seconds
        if activity:
            status.update(activity)
        return status.line()

    assert line_at(0) == "[0:00] Compiling"
    guess = Activity("Pilot", 0, 2, "solves", seconds=20)
    assert line_at(5, guess) == "[0:05] Pilot: 0 of 2 solves, about 20 s left"
    assert line_at(20) == "[0:20] Pilot: 0 of 2 solves, about 5 s left"
    assert line_at(40) == "[0:40] Pilot: 0 of 2 solves, slower than expected"
    # A resumed run starts with samples that took it no time.
    line_at(60, Activity("Sampling", 500, 2000, "samples"))
    later = Activity("Sampling", 600, 2000, "samples")
    assert line_at(90, later) == "[1:30] Sampling: 600 of 2,000 samples, about 7 min left"


def test_a_log_has_lines_before_the_first_sample_and_after(capsys, monkeypatch):
    def appears(text):
        return any(time.sleep(0.01) or text in capsys.readouterr().err for _ in range(3000))

    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.01)
    with progress.progress_shown():
        assert appears("Compiling")
        announce("Sampling", 5, 10, "samples")
        assert appears("5 of 10 samples")


def test_the_pilot_the_samples_and_a_bank_each_count_up_to_their_total(write):

    study, heard = mcd.read_study(write("study.toml", example("tube-scatter"))), []
    with listening(heard.append):
        mcd.Bank(study.model, study.simulate(1000), 4, shared=["load.inner_pressure"])
    finished = [activity.stage for activity in heard if activity.done == activity.total]
    assert "Pilot" in finished[0] and finished[-2:] == ["Sampling", "Sampling the bank"]
    assert heard[0].seconds > 0
