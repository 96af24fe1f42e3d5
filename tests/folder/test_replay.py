"""Evidence that the first release stored, judged by its rules, replays under today's."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

import validator as rv
from validator.commands import replaying
from validator.evidence.revisions import RULES, Revision

STORED = Path(__file__).with_name("first-rules")


def rewritten(source, folder, change):
    shutil.copytree(source, folder, dirs_exist_ok=True)
    record, manifest = (json.loads((folder / name).read_text()) for name in ("results.json", "manifest.json"))
    change(record)
    (folder / "results.json").write_text(json.dumps(record))
    manifest["files"]["results.json"] = hashlib.sha256((folder / "results.json").read_bytes()).hexdigest()
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bad-fit-reference", ["check/prices/low (inconclusive)", "a run today gives inconclusive"]),
        ("nan-price", ["the folder does not hold: 4", "check/prices/b (fail)", "a run today gives fail"]),
        ("challenge", ["Replayed 46 checks"]),
        ("scenarios", ["Replayed 17 checks", "only the values are compared (6): scenarios/bonds"]),
    ],
)
def test_the_stored_checks_replay_and_what_is_new_is_said(name, words):
    found = rv.verify(STORED / name, replay=True)
    assert (found.problems, [one for one in words if one not in " ".join(found.notes)]) == ([], [])


def test_a_number_that_moved_is_still_a_problem(tmp_path):
    folder = rewritten(STORED / "nan-price", tmp_path / "a", lambda record: record["checks"][0].update(reference=1.0))
    assert rv.verify(folder, replay=True).problems[0].startswith("replay: reference of check/prices/a")


@pytest.mark.parametrize("change", [{"value": 0.9, "reference": 0.9}, {"tolerance": 1e-9}])
def test_a_scenario_sets_mean_must_reproduce_and_agree_with_its_verdict(tmp_path, change):
    def changed(record):
        next(one for one in record["checks"] if one["id"] == "scenarios/deflators/3").update(change)

    problems = rv.verify(rewritten(STORED / "scenarios", tmp_path / "a", changed), replay=True).problems
    assert "scenarios/deflators/3" in problems[0]


def test_todays_rules_excuse_nothing(tmp_path):
    folder = rewritten(STORED / "bad-fit-reference", tmp_path / "a", lambda record: record.update(rules=RULES))
    assert "check/prices/low: pass is now inconclusive" in " ".join(rv.verify(folder, replay=True).problems)


def test_a_check_may_be_missing_only_if_it_is_retired(tmp_path, monkeypatch):
    def add(record):
        record["checks"].append(record["checks"][0] | {"id": "check/prices/gone"})

    folder = rewritten(STORED / "nan-price", tmp_path / "a", add)
    for retired, problems in ((False, 1), (True, 0)):
        monkeypatch.setattr(replaying, "REVISIONS", [Revision(2, "check/prices/gone", "Why.", retired)])
        assert len(rv.verify(folder, replay=True).problems) == problems


def test_a_check_cut_out_of_this_builds_record_is_a_problem(black_job, tmp_path):
    record = rv.check(black_job({"submitted": 0.012202}, {"id": "b", "submitted": 1.0}))

    def cut(stored):
        stored.update(verdict="pass", checks=stored["checks"][:1])

    folder = rewritten(rv.write_reports(record, tmp_path / "out"), tmp_path / "a", cut)
    assert "check/prices/b (fail) is in the replay, but not" in " ".join(rv.verify(folder, replay=True).problems)
