from validator.suites.faults.catalogue import SUBJECTS


def test_every_planted_fault_is_caught_and_every_sound_model_passes(cli):
    outcome = cli("faults", "--profile", "quick", "--json")
    assert [one["id"] for one in outcome.json["checks"] if one["verdict"] != "pass"] == []
    planted = {f"faults/{subject.name}/{fault.name}" for subject in SUBJECTS for fault in subject.faults}
    assert len(planted) >= 60
    assert planted <= {one["id"] for one in outcome.json["checks"]}
