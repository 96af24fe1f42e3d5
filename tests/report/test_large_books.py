"""The short cuts that the reports take over a long list of checks change nothing that is written."""

import json

import pytest
from markupsafe import escape

from validator.evidence.record import Skipped
from validator.report.contents import contents_of, encodable
from validator.report.document import lay_out
from validator.report.html import render_html


def test_rows_that_are_cut_from_a_table_keep_text_as_text(record):
    name = '<i title="x">&\x07'
    one = next(check for check in record.checks if check.verdict == "pass")
    checks = [one.model_copy(update={"id": f"{name}{i}", "label": name}) for i in range(50)]
    html = render_html(lay_out(record.model_copy(update={"checks": checks})))
    others = html.partition("<details>")[2].partition("</details>")[0]
    assert others.count(escape('<i title="x">&[U+0007]')) == 2 * others.count("<tr data-verdict") == 88
    assert "<i " not in html


@pytest.mark.parametrize("count", [0, None])
def test_the_tolerances_are_laid_out_as_json_does(record, count):
    checks = record.checks[:count]
    wanted = {one.id: {"tolerance": one.tolerance, "reason": one.tolerance_reason} for one in checks}
    files = contents_of(record.model_copy(update={"checks": checks})).files
    assert files["tolerances.json"] == json.dumps(wanted, indent=1).encode()


def test_a_surrogate_is_spelled_out_wherever_it_is(record):
    assert encodable(record) is record
    for change in (
        {"checks": [record.checks[0].model_copy(update={"pinned_by": ["\udcff"]})]},
        {"skipped": [Skipped(id="a", section="a", label="a", reason="\udcff")]},
        {"settings": {"\udcff": "a"}},
    ):
        assert "[U+DCFF]" in encodable(record.model_copy(update=change)).model_dump_json()
