"""JUnit XML for CI servers: a test case for each check, and for each case that was not tested."""

from collections import Counter, defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

from validator.evidence.record import Check, Record, Skipped
from validator.report.wording import VERDICTS, accounts_in_words, in_words, printable

# An unsettled check must not show green.
_ELEMENTS = {
    "pass": None,
    "fail": "failure",
    "error": "error",
    "inconclusive": "error",
    "known-discrepancy": "skipped",
    "waived": "skipped",
}


class _TestCase(NamedTuple):
    id: str
    element: str | None
    type: str
    word: str
    message: str


def _of_check(check: Check) -> _TestCase:
    element = _ELEMENTS[check.verdict]
    message = f"{check.label}: {in_words(check)}" if element else ""
    return _TestCase(check.id, element, check.verdict, VERDICTS[check.verdict][1], message)


def _of_skipped(case: Skipped) -> _TestCase:
    kind, word = ("refused", "Refused") if case.refused else ("not-tested", "Not tested")
    return _TestCase(case.id, "skipped", kind, word, f"{case.label}: {case.reason}")


def _totals(name: str, cases: list[_TestCase]) -> dict[str, str]:
    counts = Counter(case.element for case in cases)
    return {
        "name": printable(name),
        "tests": str(len(cases)),
        "failures": str(counts["failure"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["skipped"]),
    }


def _suite(section: str, cases: list[_TestCase]) -> ElementTree.Element:
    suite = ElementTree.Element("testsuite", _totals(section, cases))
    for case in cases:
        node = ElementTree.SubElement(suite, "testcase", classname=printable(section), name=printable(case.id))
        if case.element:
            # Some servers show the attribute, and others only the text.
            outcome = ElementTree.SubElement(node, case.element, type=case.type, message=printable(case.message))
            outcome.text = printable(f"{case.word}. {case.message}")
    return suite


def _add_accounts(suite: ElementTree.Element, record: Record) -> None:
    """The schemas allow these only in a suite: properties before its cases, and output after them."""
    properties = ElementTree.Element("properties")
    for account in record.accounts:
        subject = "_".join(printable(account.subject).lower().split())
        for name, count in account.model_dump(exclude={"subject"}).items():
            ElementTree.SubElement(properties, "property", name=f"{subject}.{name}", value=str(count))
    suite.insert(0, properties)
    ElementTree.SubElement(suite, "system-out").text = "\n".join(map(printable, accounts_in_words(record)))


def render_junit(record: Record) -> bytes:
    by_section: dict[str, list[_TestCase]] = defaultdict(list)
    for check in record.checks:
        by_section[check.section].append(_of_check(check))
    for case in record.skipped:
        by_section[case.section].append(_of_skipped(case))
    suites = [_suite(section, cases) for section, cases in by_section.items()] or [_suite(record.title, [])]
    if record.accounts:
        _add_accounts(suites[0], record)
    every_case = [case for cases in by_section.values() for case in cases]
    root = ElementTree.Element("testsuites", _totals(record.title, every_case), time=str(record.seconds))
    root.extend(suites)
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return xml
