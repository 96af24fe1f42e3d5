"""Portfolios as files: their encodings, their faults, their ids and their size."""

import codecs
import tracemalloc

import pytest

from tests.portfolios import fpml_xml
from tests.portfolios.ore_xml import fixed, floating, portfolio, rules, swap
from tests.portfolios.plain_market import TODAY, entries_of, is_long
from validator.contracts.indices import SHIPPED
from validator.core.errors import InputError
from validator.readers.portfolios import is_portfolio, load_portfolio, xml_file
from validator.readers.tables.files import Files

ORE = portfolio(swap(fixed(), floating(), id="Zürich"))
FPML = fpml_xml.document(fpml_xml.trade("swap", fpml_xml.payer_swap(), "Zürich"))


def declared(text, encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n' + text.partition("\n")[2]


SAVED = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: declared(text, "UTF-16").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-16, declared otherwise": lambda text: declared(text, "utf-8").encode("utf-16"),
    "utf-8, declared otherwise": lambda text: declared(text, "utf-16").encode(),
    "code page": lambda text: declared(text, "windows-1252").encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "blank lines first": lambda text: "\n \n" + text,
    "padded": lambda text: text.replace("</", " \n\t</"),
    "comments": lambda text: text.replace("\n", "<!-- <Trade/> -->\n").replace("0.02", "0.<!-- x -->02"),
    "long comments first": lambda text: text.replace("\n", f"<!--{'<x> ' * 40_000}-->" + "<!-- x -->" * 9000, 1),
    "cdata": lambda text: text.replace("0.02", "<![CDATA[0.02]]>"),
    "namespace": lambda text: text.replace("<Portfolio", '<Portfolio xmlns="urn:ore"'),
}


@pytest.mark.parametrize("clean", [ORE, FPML], ids=["ore", "fpml"])
@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(write, clean, way):
    path = write("book.txt", SAVED[way](clean))
    files = Files(path.parent)
    assert is_portfolio(path.name, files)
    (entry,), (expected,) = load_portfolio(path.name, files, SHIPPED, None), entries_of(clean)
    assert expected.deal
    assert (entry.id, entry.deal) == ("Zürich", expected.deal)


@pytest.mark.parametrize(
    "content", ["", "id,kind\n<Portfolio>,swap\n", b"PK\x03\x04\x00\xff", '<?xml version="1.0"?><Workbook/>', "<ORE/>"]
)
def test_other_files_are_not_portfolios(write, content):
    path = write("book.xml", content)
    assert not is_portfolio(path.name, Files(path.parent))
    assert not is_portfolio("absent.xml", Files(path.parent))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n" + ORE.replace("</Payer>", "</Payor>", 1), r"line 6, column \d+: the XML is not well formed: mismatched"),
        (ORE[:-20], r"line \d+, column \d+: the XML is not well formed"),
        (ORE.replace("0.02", "&rate;"), r"line \d+, column \d+: the XML is not well formed: undefined entity"),
        (ORE.replace("\n", '\n<!DOCTYPE Portfolio [<!ENTITY a "b">]>', 1), "line 2: a DOCTYPE and its entities"),
        (ORE.replace("\n", '\n<!DOCTYPE Portfolio SYSTEM "own.dtd">', 1), "line 2: a DOCTYPE and its entities"),
        (portfolio("<a>" * 99 + "</a>" * 99), "line 3: elements are nested more than"),
        (declared(ORE, "morse"), "encoding is 'morse'"),
        (portfolio(), "has no trades"),
        (ORE.replace("<Portfolio", '<Portfolio scale="1000"'), r"Portfolio/@scale \(line 2\) is not supported"),
        (FPML.replace("<dataDocument", '<dataDocument scale="1000"'), r"dataDocument/@scale \(line 2\) is not"),
        (portfolio("lost", swap(fixed())), "line 3: the text 'lost' is outside any trade"),
        (FPML.replace("dataDocument", "executionRetracted"), r"executionRetracted \(line 2\) is not supported"),
        (FPML.replace("dataDocument", "requestConfirmationRetracted"), r"requestConfirmationRetracted \(line 2\)"),
        (FPML.replace("</party>", "<trade>1</trade></party>"), r"party: trade \(line \d+\) is not supported"),
    ],
    ids=range(14),
)
def test_a_faulty_file_stops_the_run_with_its_line(text, cause):
    with pytest.raises(InputError, match=rf"book\.xml: {cause}"):
        entries_of(text)


def test_xml_in_an_unknown_encoding_is_not_taken_for_a_table():
    assert is_portfolio("a.xml", Files(contents={"a.xml": declared(ORE, "morse").encode()}))


def test_inspect_names_the_indices_and_succeeds_though_a_trade_is_unsupported(cli, write):
    path = write("book.xml", portfolio(swap(floating(), floating("EUR-ESTER")), swap(fixed(Surprise=1), id="b")))
    shown = cli("inspect", path, "--as", "trades")
    assert shown.status == 0
    assert "indices estr euribor-6m" in shown.out
    assert "Surprise" in shown.out


def test_a_party_is_not_passed_over_for_an_ore_portfolio():
    with pytest.raises(InputError, match="always from its owner's side"):
        entries_of(ORE, "us")


def test_every_trade_has_an_entry_even_if_its_id_is_missing_or_repeated():
    first, again, nameless = entries_of(portfolio(*(swap(fixed(), id=id) for id in ("a", "a", " "))))
    assert (first.id, first.place, first.currency, first.kind) == ("a", "book.xml, line 3, trade a", "EUR", "swap")
    assert (again.deal, again.problem) == (None, "another trade has the id 'a'")
    assert (nameless.deal, nameless.problem) == (None, "the trade has no id")


def test_a_large_file_is_not_held_in_memory(write, monkeypatch):
    monkeypatch.setattr(xml_file, "KEPT_BYTES", 1000)
    path = write("book.xml", portfolio(*(swap(fixed(), id=id, Envelope="x" * 50_000) for id in range(100))))
    entries_of(portfolio(swap(fixed())))  # So that the calendars are loaded.
    files = Files(path.parent)
    tracemalloc.start()
    entries = load_portfolio(path.name, files, SHIPPED, None)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert [bool(entry.deal) for entry in entries] == [True] * 100
    assert peak < path.stat().st_size / 4
    assert (list(files.streamed), files.contents) == ([path.name], {})


@is_long
@pytest.mark.parametrize("kept", [0, xml_file.KEPT_BYTES], ids=["streamed", "kept"])
def test_the_evidence_replays_without_the_portfolio(cli, job, write, monkeypatch, kept):
    monkeypatch.setattr(xml_file, "KEPT_BYTES", kept)
    path = write("book.xml", portfolio(swap(fixed(ScheduleData=rules(end="2018-03-15")))))
    write("values.csv", "id,submitted\na,-20000\n")
    market = {"valuation_date": TODAY, "curve": {"flat_forward": 0.0, "period": 1}}
    own = job(market=market, trades={"file": path.name, "submitted": "values.csv"}, check={"tolerance": 0.01})
    checked = cli("check", own, "--out", "evidence")
    assert checked.status == 0, checked.out + checked.err
    path.unlink()
    replayed = cli("verify", "evidence", "--replay")
    assert replayed.status == 0, replayed.out + replayed.err
