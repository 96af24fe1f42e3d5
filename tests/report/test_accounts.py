"""Every format shows what became of everything that was submitted."""

from xml.etree import ElementTree

import pypdf
import pytest

from validator import write_reports
from validator.evidence.record import Account, Skipped
from validator.report.document import lay_out
from validator.report.junit import render_junit
from validator.report.wording import summary_lines

SENTENCES = [
    "Trades: 5 in all; 3 judged, 2 refused, 0 not tested.",
    "Submitted values: 1,400 in all; 1,297 judged, 0 refused, 103 not tested.",
]


def sixty(name):
    return ", ".join(f"{name}-swaption-{i:04} (+{100 + i} bp)" for i in range(60)) + "."


@pytest.fixture(scope="module")
def accounted(record):
    skipped = [Skipped(id=f"mixed/s{i}", section="mixed", label=f"Case {i}", reason="Declined.") for i in range(101)]
    skipped += [
        Skipped(id="mixed/odd", section="mixed", label="<i>odd</i>", reason="No *time* left."),
        Skipped(id="unjudged/a", section="unjudged", label="A cap", reason="It has no quotes."),
    ]
    accounts = [
        Account(subject="Trades", total=5, judged=3, refused=2),
        Account(subject="Submitted values", total=1400, judged=1297, not_tested=103),
    ]
    remarks = {
        "exceptions": [f"Rows widen their tolerance: {sixty('wide')}", f"It exceeds the value: {sixty('small')}"],
        "observations": [f"Far from the money: {sixty('far')}"],
    }
    return record.model_copy(update={"accounts": accounts, "skipped": skipped, **remarks})


@pytest.fixture(scope="module")
def written(accounted, tmp_path_factory):
    return write_reports(accounted, tmp_path_factory.mktemp("accounts") / "out")


def text_of(page):
    return " ".join(page.extract_text().split())


def test_the_terminal_gives_the_accounts_and_then_the_verdict(accounted):
    *_, first, second, last = (" ".join(line) for line in summary_lines(accounted))
    assert [first, second] == SENTENCES
    assert last.startswith("FAIL 70 checks")


def test_the_first_page_has_the_accounts_and_three_long_remarks(written):
    pdf = text_of(pypdf.PdfReader(written / "report.pdf").pages[0])
    html = (written / "report.html").read_text().partition("<nav")[0]
    for page in (pdf, html, (written / "summary.md").read_text()):
        for words in (*SENTENCES, "Waivers, limits and wide tolerances", "0059 (+159 bp)."):
            assert words in page
        assert page.count("159 bp") == 3


def test_skipped_cases_are_listed_by_reason(written):
    pdf = " ".join(map(text_of, pypdf.PdfReader(written / "report.pdf").pages))
    html = (written / "report.html").read_text()
    for text in (pdf, html):
        for words in ("102 cases were not judged", "Case 59; and 41 more", "No *time* left.", "It has no quotes."):
            assert words in text
        assert text.count("Declined.") == 1
    assert "&lt;i&gt;odd" in html


def test_junit_counts_skipped_cases_and_holds_the_accounts(written):
    root = ElementTree.parse(written / "junit.xml").getroot()
    for node in (root, *root):
        found = [len(list(node.iter(tag))) for tag in ("testcase", "failure", "error", "skipped")]
        assert [int(node.get(name)) for name in ("tests", "failures", "errors", "skipped")] == found
    assert (root.get("tests"), root.get("skipped")) == ("173", "104")
    assert root.find(".//testcase[@name='unjudged/a']/skipped").text == "Not tested. A cap: It has no quotes."
    assert (root[0][0].tag, root[0][-1].tag, root[0][-1].text) == ("properties", "system-out", "\n".join(SENTENCES))
    properties = {one.get("name"): one.get("value") for one in root.iter("property")}
    assert [properties[f"trades.{name}"] for name in ("total", "judged", "refused", "not_tested")] == list("5320")


def test_every_junit_outcome_has_its_message_as_text(record):
    outcomes = [one for case in ElementTree.fromstring(render_junit(record)).iter("testcase") for one in case]
    assert {one.tag for one in outcomes} == {"failure", "error", "skipped"}
    assert all(one.text.endswith(f". {one.get('message')}") for one in outcomes)


def test_the_legend_explains_waivers_only_if_a_check_is_waived(record):
    def legend(**changes):
        bare = record.model_copy(update={"sections": [one.model_copy(update=no_pictures) for one in record.sections]})
        return [one["verdict"]["name"] for one in lay_out(bare.model_copy(update=changes)).content["meanings"]]

    no_pictures = {"exhibits": [], "formulas": []}
    assert "waived" not in legend(exceptions=["A row widens its tolerance."])
    assert "waived" in legend(checks=[record.checks[0].model_copy(update={"verdict": "waived"})])
