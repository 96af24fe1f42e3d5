import csv
import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from openpyxl import load_workbook

import validator as rv
from validator.evidence.folder.manifest import sha256_of
from validator.report import writing

VERSION_1 = Path(__file__).with_name("version-1")
LMM = {"kind": "lmm", "period": 0.5, "horizon": 4, "volatility": 0.2}


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(VERSION_1, tmp_path / "evidence"))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rehash(folder, name):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"][name] = sha256_of(folder / name)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_a_version_1_folder_replays_and_is_drawn_again(cli, folder, job):
    assert cli("verify", folder, "--replay").status == 0
    assert cli("report", folder, "--out", "again").status == 0
    assert (cli("verify", "again", "--replay").status, cli("diff", folder, "again").status) == (0, 0)
    saved = job(model=str(VERSION_1.with_name("version-1-model.toml")), trade=[{"kind": "zero-bond", "end": 2}])
    assert cli("price", saved, "--json").json["trades"][0]["value"] == pytest.approx(0.9316, abs=1e-5)


def test_verify_names_each_file(folder):
    (folder / "report.html").write_text("x")
    (folder / "junit.xml").unlink()
    (folder / "inputs" / "extra").write_text("x")
    assert rv.verify(folder).problems == ["changed: report.html", "missing: junit.xml", "added: inputs/extra"]


def test_a_forged_record_with_a_new_hash_fails_its_replay(folder):
    results = folder / "results.json"
    results.write_text(results.read_text().replace('"verdict": "fail"', '"verdict": "pass"'))
    rehash(folder, "results.json")
    assert rv.verify(folder).problems == []
    assert rv.verify(folder, replay=True).problems[0] == "replay: verdict of the run: pass is now fail"


def test_a_replay_reads_nothing_outside_the_folder(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"files": manifest["files"] | {"../x": "0"}}))
    with pytest.raises(rv.InputError, match="outside the folder"):
        rv.verify(folder)
    del manifest["inputs"]["trades.csv"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(rv.InputError, match=r"holds no copy of trades\.csv"):
        rv.verify(folder, replay=True)


def test_a_replay_has_the_same_bits_here_and_the_same_verdicts_on_the_portable_back_end(cli, black_job):
    cli(
        "check",
        black_job({"kind": "bermudan", "submitted": 0.01577, "tolerance": 2e-4}, model=LMM),
        "--out",
        "out",
        "--threads",
        "2",
    )
    assert "the same bits" in cli("verify", "out", "--replay", "--threads", "1").out
    command = [sys.executable, "-m", "validator", "verify", "out", "--replay"]
    assert "\nVERIFIED" in subprocess.check_output(
        command, env=os.environ | {"VALIDATOR_BACK_END": "portable"}, text=True
    )


def test_a_signature_shows_a_forgery(cli, folder, write):
    key, other = Ed25519PrivateKey.generate(), Ed25519PrivateKey.generate()
    private = write("key", key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.OpenSSH, forms.NoEncryption()))
    public, stranger = (
        write(f"{i}.pem", one.public_key().public_bytes(forms.Encoding.PEM, forms.PublicFormat.SubjectPublicKeyInfo))
        for i, one in enumerate((key, other))
    )
    assert cli("verify", folder, "--key", public).status == 1
    assert "accidents, not forgery" in cli("verify", folder).out
    assert [cli("sign", folder, "--key", one).status for one in (public, private)] == [2, 0]
    assert [cli("verify", folder, "--key", one).status for one in (public, stranger)] == [0, 1]
    (folder / "summary.md").write_text("All well.")
    rehash(folder, "summary.md")
    assert cli("verify", folder, "--key", public).status == 1


def test_a_full_disk_leaves_earlier_evidence_untouched(folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(folder.parent)
    monkeypatch.setattr(writing.os, "fsync", full)
    for out in (folder, folder.with_name("new")):
        with pytest.raises(rv.InputError, match="No space left"):
            rv.write_reports(rv.read_record(folder), out, overwrite=True)
    assert contents(folder.parent) == before
    assert [path.name for path in folder.parent.iterdir()] == ["evidence"]


def test_a_kill_leaves_earlier_evidence_untouched(folder):
    before = contents(folder)
    code = (
        "import os, sys, validator as rv; os.fsync = lambda _: os.kill(os.getpid(), 9); "
        "rv.write_reports(rv.read_record(sys.argv[1]), sys.argv[1], overwrite=True)"
    )
    assert subprocess.run([sys.executable, "-c", code, folder]).returncode == -9
    assert contents(folder) == before


def test_overwriting_keeps_what_is_not_ours(cli, folder, black_job):
    (folder / "notes.txt").write_text("mine")
    assert cli("check", black_job({"submitted": 0.0122}), "--out", folder).status == 2
    assert cli("check", "job.toml", "--out", folder, "--overwrite").status == 0
    assert rv.verify(folder).problems == ["added: notes.txt"]


def test_diff_tells_a_move_from_noise(cli, black_job):
    def run(out, *trades, seed=1, volatility=0.2, more=()):
        path = black_job(
            *trades, model=LMM | {"volatility": volatility}, method={"paths": 8192}, check={"tolerance": 2e-4}
        )
        return cli("check", path, "--out", out, "--seed", seed, *more)

    trade = {"submitted": 0.0122}
    run("a", trade, trade | {"id": "gone"})
    run("b", trade, trade | {"id": "gone"}, seed=2)
    assert (
        "Changes since the baseline: verdict 2"
        in run("c", trade, trade | {"id": "new"}, volatility=0.22, more=("--baseline", "a")).out
    )
    same, moved = (cli("diff", "a", other, "--json") for other in "bc")
    assert (same.status, [one["kind"] for one in same.json["changes"]]) == (0, ["setting"])
    assert (moved.status, {one["kind"] for one in moved.json["changes"]}) == (
        1,
        {"verdict", "reference", "dropped", "added", "input", "setting"},
    )
    assert cli("verify", "c", "--replay").status == 0


def test_exports_and_summaries_keep_text_as_text(cli, black_job, tmp_path):
    cli("check", black_job({"id": "=1+1 <b>|@all", "submitted": -0.5}), "--out", "out")
    assert [cli("export", "out", name).status for name in ("a.csv", "a.xlsx", "a.csv", "a.txt")] == [0, 0, 2, 2]
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["label"], row["value"]) == ("'=1+1 <b>|@all", "-0.5")
    cell = load_workbook(tmp_path / "a.xlsx")["Checks"]["D2"]
    assert (cell.value, cell.data_type) == ("=1+1 <b>|@all", "s")
    assert "=1+1 &#60;b&#62;&#124;&#64;all" in (tmp_path / "out" / "summary.md").read_text()
    record = rv.read_record(tmp_path / "out")
    assert record.to_frame().value.tolist() == [-0.5]
    assert "&lt;b&gt;" in record._repr_html_()
