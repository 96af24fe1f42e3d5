"""Runs that compete for a place, folders that are not ours, and reports that cannot be drawn."""

import errno
import os
import re
import stat
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import validator as rv
from validator.commands import runs as commands
from validator.core import output
from validator.evidence.folder import placing
from validator.report import contents, document, drawing, pdf, writing

STORED = Path(__file__).with_name("version-1")


@pytest.fixture
def record(monkeypatch):
    """Its pages are not drawn, which would take most of these tests' time."""
    monkeypatch.setattr(contents, "_add_pages", lambda _: None)
    return rv.read_record(STORED)


def refuse(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def race(record, monkeypatch, out, overwrite=False):
    """Six runs, all of which have staged their files before any is placed. Each one's folder, or its error."""
    fill, together = writing._fill, threading.Barrier(6)

    def fill_then_wait(made, folder):
        fill(made, folder)
        if "-kept-" not in folder.name:
            together.wait(60)

    def run(number):
        try:
            return writing.write_or_keep(record.model_copy(update={"title": f"Run {number}"}), out, overwrite)
        except rv.InputError as error:
            return str(error)

    monkeypatch.setattr(writing, "_fill", fill_then_wait)
    with ThreadPoolExecutor(6) as pool:
        return list(pool.map(run, range(6)))


@pytest.mark.parametrize("system", ["usual", "no locks", "no locks or links"])
@pytest.mark.parametrize("holds", [None, [], ["notes.txt"]])
def test_one_run_wins_and_the_others_are_kept(record, tmp_path, monkeypatch, holds, system):
    out = tmp_path / "out"
    if holds is not None:
        out.mkdir()
    for name in holds or []:
        (out / name).write_text("mine")
    if system != "usual":
        monkeypatch.setattr(placing.fcntl, "flock", refuse(errno.ENOLCK))
    if system == "no locks or links":
        monkeypatch.setattr(Path, "hardlink_to", refuse(errno.EPERM))
    results = race(record, monkeypatch, out)
    assert results.count(out) == 1
    for number, result in enumerate(results):
        folder = out if result == out else Path(result.partition("is kept in ")[2])
        assert rv.read_record(folder).title == f"Run {number}"
        assert rv.verify(folder).problems == [f"added: {name}" for name in holds or [] if folder == out]
        assert folder == out or stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert not list(tmp_path.rglob(".*"))


def test_runs_that_overwrite_do_not_mix(record, tmp_path, monkeypatch):
    assert race(record, monkeypatch, tmp_path / "out", overwrite=True) == [tmp_path / "out"] * 6
    assert rv.verify(tmp_path / "out").problems == []


def test_runs_of_one_second_get_a_folder_each(record, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [rv.read_record(one).title for one in race(record, monkeypatch, None)] == [f"Run {i}" for i in range(6)]


def test_a_slower_pass_does_not_replace_a_fail(record, cli, black_job, monkeypatch):
    perform = commands.perform

    def overtaken(*arguments):
        rv.write_reports(record, "out")
        return perform(*arguments)

    monkeypatch.setattr(commands, "perform", overtaken)
    outcome = cli("check", black_job({"submitted": 0.0122}), "--out", "out")
    kept = re.search("is kept in (.*)", outcome.err)[1]
    assert (outcome.status, outcome.out) == (2, "")
    assert (rv.read_record("out").verdict, rv.read_record(kept).verdict) == ("fail", "pass")
    monkeypatch.setattr(commands, "perform", perform)
    assert rv.verify(kept, replay=True).problems == []


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_private_folder_stays_itself_and_nothing_is_exposed_on_the_way(record, tmp_path, monkeypatch, overwrite):
    out = tmp_path / "out"
    (out / "empty").mkdir(parents=True)
    out.chmod(0o2700)
    if os.getuid() == 0:
        os.chown(out, 1234, 4321)
    if overwrite:
        rv.write_reports(record, out)
    before, store, reachable = out.stat(), writing._store, []

    def watched(path, source):
        below = [folder for folder in path.parents if tmp_path in folder.parents and folder.exists()]
        reachable.append(all(folder.stat().st_mode & 0o077 for folder in below))
        return store(path, source)

    monkeypatch.setattr(writing, "_store", watched)
    rv.write_reports(record, out, overwrite=overwrite)
    after = out.stat()
    assert all(getattr(after, name) == getattr(before, name) for name in ("st_ino", "st_mode", "st_uid", "st_gid"))
    assert (out / "results.json").stat().st_gid == before.st_gid
    assert ((out / "empty").is_dir(), set(reachable)) == (True, {False})


@pytest.mark.parametrize("fails_at", [1, 2, 5])
def test_a_failed_move_puts_earlier_evidence_back(record, tmp_path, monkeypatch, fails_at):
    out, moves = rv.write_reports(record, tmp_path / "out"), []

    def move(source, target):
        moves.append(source)
        (refuse(errno.EIO) if len(moves) == fails_at else output.move_if_absent)(source, target)

    monkeypatch.setattr(placing, "move_if_absent", move)
    with pytest.raises(rv.InputError, match="Input/output error"):
        rv.write_reports(record.model_copy(update={"title": "Later"}), out, overwrite=True)
    assert (rv.verify(out).problems, rv.read_record(out).title) == ([], record.title)
    assert list(tmp_path.iterdir()) == [out]


def test_of_two_writers_of_a_file_the_slower_keeps_its_own(tmp_path):
    path = tmp_path / "model.toml"

    def overtaken():
        with output.new_file(path, overwrite=False) as draft:
            draft.write_text("slow")
            output.write_new(path, b"fast", overwrite=False)

    with pytest.raises(rv.InputError, match="is kept as") as raised:
        overtaken()
    assert (path.read_text(), Path(str(raised.value).partition("kept as ")[2]).read_text()) == ("fast", "slow")


def test_an_overwritten_file_keeps_its_mode(write):
    path = write("a.csv", "old")
    path.chmod(0o640)
    with output.new_file(path, overwrite=True) as draft:
        draft.write_text("new")
        assert not draft.stat().st_mode & 0o077
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)


@pytest.mark.parametrize(
    ("module", "name", "missing", "submitted", "status"),
    [
        (pdf, "render_pdf", {"report.pdf"}, 0.0122, 2),
        (document, "lay_out", {"report.pdf", "report.html"}, 0.5, 1),
    ],
)
def test_a_run_outlives_its_reports(cli, black_job, tmp_path, monkeypatch, module, name, missing, submitted, status):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "report.pdf").write_text("Another run's.")
    with monkeypatch.context() as patch:
        patch.setattr(module, name, lambda *_: 1 / 0)
        outcome = cli("check", black_job({"submitted": submitted}), "--out", "out", "--overwrite")
    assert (outcome.status, "Traceback" in outcome.err, "could not be drawn" in outcome.err) == (status, False, True)
    assert {one for one in ("report.pdf", "report.html") if not (tmp_path / "out" / one).exists()} == missing
    assert cli("report", "out", "--out", "again").status == cli("verify", "again", "--replay").status == 0


def test_a_picture_that_cannot_be_drawn_leaves_a_notice(tmp_path):
    record = rv.read_record(STORED)
    section = record.sections[0].model_copy(update={"formulas": [r"\nonsense"]})
    with pytest.raises(rv.InputError, match=r"the picture .*nonsense.* could not be drawn"):
        rv.write_reports(record.model_copy(update={"sections": [section, *record.sections[1:]]}), tmp_path)
    assert {"report.pdf", "report.html", "results.json"} <= {path.name for path in tmp_path.iterdir()}


def test_a_figure_shows_any_label():
    from xml.etree import ElementTree

    from validator.evidence.exhibits import Figure, Panel, series

    panel = Panel(x_label="bell\x07 金利", y_label="a\nb --> c", series=[series("\udcff", [1, 2], [3, 4])])
    svg = drawing.draw(Figure(caption="c", panels=[panel]))
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert b"bell[U+0007] [U+91D1]" in svg


def test_only_scratch_work_needs_the_temporary_folder(cli, black_job, write, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    monkeypatch.setenv("TMPDIR", tempfile.tempdir)
    assert cli("check", black_job({"submitted": 0.0122}), "--out", "out").status == 0
    assert (tmp_path / "out" / "report.pdf").exists()
    scenarios, curve = write("set.csv", "scenario,time,deflator\n1,1,0.9\n2,1,0.9\n"), write("c.csv", "t,df\n1,0.9\n")
    for outcome in (cli("scenarios", scenarios, "--curve", curve), cli("export", "out", "a.xlsx")):
        assert (outcome.status, "absent cannot be used" in outcome.err, "TMPDIR" in outcome.err) == (2, True, True)
