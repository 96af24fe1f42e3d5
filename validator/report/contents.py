"""The files of an evidence folder, as bytes. A report that cannot be drawn never costs the record."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from validator.evidence.folder.manifest import RESULTS
from validator.evidence.record import Record
from validator.report.junit import render_junit
from validator.report.markdown import render_markdown
from validator.report.wording import code_point, map_text

_Made = TypeVar("_Made")
# Python holds a byte of a file name that is not UTF-8 as a lone surrogate. A pricer's JSON can hold one too.
_SURROGATE = re.compile("[\ud800-\udfff]")
_SPELLED_BYTE = re.compile(r"\[U\+(DC[89A-F][0-9A-F])\]")


def _spelled(text: str) -> str:
    return _SURROGATE.sub(lambda match: code_point(match[0]), text)


def original_name(spelled: str) -> str:
    """The name that the system knows, of a file that a record names."""
    return _SPELLED_BYTE.sub(lambda match: chr(int(match[1], 16)), spelled)


def _has_surrogates(record: Record) -> bool:
    # The long lists are left to pydantic, which refuses a surrogate in a value, though not in a dictionary's key.
    long_lists = {"checks", "skipped"}
    try:
        record.model_dump_json(include=long_lists)
    except ValueError:
        return True
    return bool(_SURROGATE.search(json.dumps(record.model_dump(exclude=long_lists), ensure_ascii=False, default=str)))


def encodable(record: Record) -> Record:
    """The record with whatever UTF-8 cannot hold spelled out. A replay finds each input by its spelled name."""
    if not _has_surrogates(record):
        return record
    clean = Record.model_validate(map_text(record.model_dump(), _spelled))
    clean._sources = {_spelled(name): source for name, source in record._sources.items()}
    clean._outputs = record._outputs
    return clean


@dataclass
class Contents:
    record: Record
    files: dict[str, bytes]
    problems: list[str] = field(default_factory=list)

    def attempt(self, what: str, make: Callable[[], _Made]) -> _Made | None:
        try:
            return make()
        except Exception as error:
            self.problems.append(f"{what} could not be drawn ({type(error).__name__}: {error})")
            return None

    def add(self, name: str, render: Callable[[], bytes]) -> None:
        if (content := self.attempt(name, render)) is not None:
            self.files[name] = content


def _add_pages(contents: Contents) -> None:
    # Imported here, since matplotlib's import fails if it has nowhere to keep its cache.
    from validator.report.document import lay_out
    from validator.report.html import render_html
    from validator.report.pdf import render_pdf

    document = lay_out(contents.record)
    contents.problems += document.problems
    contents.add("report.html", lambda: render_html(document).encode())
    contents.add("report.pdf", lambda: render_pdf(document, contents.record.created))


def _tolerances(record: Record) -> bytes:
    """As `json.dumps` lays it out with an indent of 1. Given an indent, it does without its compiled encoder."""
    entries = [
        f' {json.dumps(id)}: {{\n  "tolerance": {"null" if check.tolerance is None else check.tolerance},\n'
        f'  "reason": {json.dumps(check.tolerance_reason)}\n }}'
        for id, check in {check.id: check for check in record.checks}.items()
    ]
    return b"{\n%b\n}" % ",\n".join(entries).encode() if entries else b"{}"


def contents_of(given: Record) -> Contents:
    record = encodable(given)
    contents = Contents(record, {RESULTS: record.model_dump_json(indent=1).encode()})
    contents.attempt("report.html and report.pdf", lambda: _add_pages(contents))
    contents.add("junit.xml", lambda: render_junit(record))
    contents.add("summary.md", lambda: render_markdown(record).encode())
    contents.files |= {"tolerances.json": _tolerances(record), **record._outputs}
    return contents
