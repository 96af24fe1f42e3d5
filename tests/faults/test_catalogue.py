import os

from validator.suites import faults
from validator.suites.faults.catalogue import SUBJECTS

# These pricers take two thirds of the catalogue's time, so `make test-long` has them.
SLOW = () if os.environ.get("LONG_TESTS") else ("simulation", "trees")


def test_every_planted_fault_is_caught_and_every_sound_model_passes(cli, monkeypatch):
    subjects = [subject for subject in SUBJECTS if subject.name not in SLOW]
    monkeypatch.setattr(faults, "SUBJECTS", subjects)
    outcome = cli("faults", "--profile", "quick", "--json")
    assert [one["id"] for one in outcome.json["checks"] if one["verdict"] != "pass"] == []
    planted = {f"faults/{subject.name}/{fault.name}" for subject in subjects for fault in subject.faults}
    assert len(planted) >= 60
    assert planted <= {one["id"] for one in outcome.json["checks"]}
