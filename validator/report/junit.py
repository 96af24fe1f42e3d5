"""JUnit XML for CI servers: a test case for each check."""

from collections import Counter
from itertools import groupby
from xml.etree import ElementTree

from validator.evidence.record import Check, Record
from validator.report.wording import in_words, printable

# An unsettled check must not show green.
_ELEMENTS = {
    "fail": "failure",
    "error": "error",
    "inconclusive": "error",
    "known-discrepancy": "skipped",
    "waived": "skipped",
}


def _totals(name: str, checks: list[Check]) -> dict[str, str]:
    counts = Counter(_ELEMENTS.get(check.verdict) for check in checks)
    return {
        "name": printable(name),
        "tests": str(len(checks)),
        "failures": str(counts["failure"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["skipped"]),
    }


def render_junit(record: Record) -> bytes:
    root = ElementTree.Element("testsuites", _totals(record.title, record.checks), time=str(record.seconds))
    for section, group in groupby(record.checks, lambda check: check.section):
        checks = list(group)
        suite = ElementTree.SubElement(root, "testsuite", _totals(section, checks))
        for check in checks:
            case = ElementTree.SubElement(suite, "testcase", classname=printable(section), name=printable(check.id))
            if check.verdict in _ELEMENTS:
                message = printable(f"{check.label}: {in_words(check)}")
                ElementTree.SubElement(case, _ELEMENTS[check.verdict], type=check.verdict, message=message)
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return xml
