import re
from xml.etree import ElementTree

import pypdf
import pytest
from markupsafe import escape

from validator import InputError, Record, write_reports
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.outcomes import Outcome, Review
from validator.evidence.record import Section
from validator.evidence.runner import Runner
from validator.report.document import lay_out
from validator.report.html import render_html
from validator.report.wording import Figures


def test_html_is_self_contained_and_keeps_text_as_text(folder, awkward_names):
    html = (folder / "report.html").read_text()
    assert "<script" not in html
    assert all(str(escape(name)) in html for name in awkward_names if name.isprintable())
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#"][^"]*)"', html)} == {"data:"}


def test_results_json_alone_draws_the_same_report(folder):
    stored = Record.model_validate_json((folder / "results.json").read_bytes())
    assert render_html(lay_out(stored)) == (folder / "report.html").read_text()


def test_pdf_is_archival_and_leads_with_the_verdict(folder, awkward_names):
    pdf = pypdf.PdfReader(folder / "report.pdf")
    assert b"pdfaid:part" in pdf.xmp_metadata.stream.get_data()
    first, everything = pdf.pages[0].extract_text(), "".join(page.extract_text() for page in pdf.pages)
    assert all(words in first for words in ("Fail", "7 failed", "Findings", "What was not tested"))
    assert all(name in everything for name in awkward_names[:4])
    assert "[U+91D1][U+5229]" in everything
    assert "Sign-off" in pdf.pages[-1].extract_text()


def test_junit_shows_nothing_unsettled_as_green(folder, record):
    root = ElementTree.parse(folder / "junit.xml").getroot()
    assert [root.get(name) for name in ("tests", "failures", "errors", "skipped")] == ["70", "7", "2", "1"]
    assert sum(len(case) == 0 for case in root.iter("testcase")) == record.counts()["pass"]


def test_earlier_results_are_not_overwritten(folder, record):
    with pytest.raises(InputError, match="--overwrite"):
        write_reports(record, folder)


def test_numbers_show_the_digits_that_the_tolerance_needs(record):
    assert Figures.of(record.checks[0]) == Figures("123.00", "100.00", "23", "0", "1.0")


def test_a_long_table_is_cut_in_the_html_but_keeps_its_failures():
    yardstick = Yardstick("a formula", "closed form", Tolerance("one", absolute=1))
    comparisons = [yardstick.equal(f"t{k}", f"t{k}", 5.0 if k >= 2900 else 0.0, 0.0) for k in range(3000)]
    section = Section(id="check/prices", chapter="c", title="t", claim="c", method="m")
    page = render_html(lay_out(Runner().record("", Review([Outcome(section, comparisons)]))))
    labels = set(re.findall(r">(t\d+)<", page))
    assert {f"t{k}" for k in range(2900, 3000)} <= labels
    assert (len(labels), "2,000 more checks" in page) == (2066, True)
