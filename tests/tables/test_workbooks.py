"""Workbooks of each kind, built here byte by byte so that they can lie. Those in workbooks/ are LibreOffice's."""

import io
import random
import sys
import zipfile
from datetime import date
from pathlib import Path
from struct import pack

import openpyxl
import pytest

import validator as rv
from validator.readers.tables.files import Notes
from validator.readers.tables.grid import rows_of_file
from validator.readers.tables.workbook import archive, calamine
from validator.readers.tables.workbook.cell import SCALED_PERCENT, UNCALCULATED, unit_styles

SAVED = Path(__file__).parent / "workbooks"
CODES = {"#REF!": 0x17, "#N/A": 0x2A, "#DIV/0!": 0x07}
SHARED = object()
"""A cell that holds the workbook's one shared string."""
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Percent(float):
    pass


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as file:
        for name, part in parts.items():
            file.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def by_row(cells):
    rows = {}
    for (row, column), value in sorted(cells.items(), key=lambda item: item[0]):
        rows.setdefault(row, []).append((column, value))
    return rows.items()


def package(ending, sheets, **parts):
    def links(*targets):
        each = (
            f'<Relationship Id="r{i}" Type="{LINKS}/{kind}" Target="{to}"/>' for i, (kind, to) in enumerate(targets)
        )
        return f"<Relationships>{''.join(each)}</Relationships>"

    names = [f"worksheets/s{i}.{ending}" for i in range(len(sheets))]
    return zipped(
        {
            "_rels/.rels": links(("officeDocument", f"xl/workbook.{ending}")),
            f"xl/_rels/workbook.{ending}.rels": links(*(("worksheet", name) for name in names)),
            **{f"xl/{name}": sheet for name, sheet in zip(names, sheets, strict=True)},
            **{f"xl/{name}.{ending}": part for name, part in parts.items()},
        }
    )


def raw_xlsx(sheets, shared="text", settings=""):
    listed = "".join(f'<sheet name="{name}" sheetId="{i + 1}" r:id="r{i}"/>' for i, name in enumerate(sheets))
    return package(
        "xml",
        [
            f'<worksheet xmlns:x="x"><dimension ref="A1:XFD1048576"/><sheetData>{rows}</sheetData></worksheet>'
            for rows in sheets.values()
        ],
        workbook=f'<workbook xmlns:r="{LINKS}"><sheets>{listed}</sheets>{settings}</workbook>',
        styles='<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="10"/></cellXfs></styleSheet>',
        sharedStrings=f"<sst><si><t>{shared}</t></si></sst>",
    )


def xlsx(sheets, shared="text"):
    def cell(row, column, value):
        kind = 't="s"' if value is SHARED else 't="e"' if value in CODES else f's="{isinstance(value, Percent):d}"'
        address = f"{openpyxl.utils.get_column_letter(column + 1)}{row + 1}"
        return f'<c r="{address}" {kind}><v>{0 if value is SHARED else value}</v></c>'

    def rows(cells):
        return "".join(f'<row r="{i + 1}">{"".join(cell(i, *one) for one in row)}</row>' for i, row in by_row(cells))

    return raw_xlsx({name: rows(cells) for name, cells in sheets.items()}, shared)


def xlsb(sheets, shared="text", number_record=5):
    def varint(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)

    def record(kind, content=b""):
        return varint(kind) + varint(len(content)) + content

    def string(text):
        return pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        start = pack("<II", column, isinstance(value, Percent))
        if value is SHARED:
            return record(7, start + bytes(4))
        return (
            record(3, start + bytes([CODES[value]]))
            if value in CODES
            else record(number_record, start + pack("<d", value))
        )

    def sheet(cells):
        rows = (record(0, pack("<I21x", i)) + b"".join(cell(*one) for one in row) for i, row in by_row(cells))
        size = record(148, pack("<4I", 0, 1048575, 0, 16383))
        return record(129) + size + record(145) + b"".join(rows) + record(146) + record(130)

    listed = (record(156, pack("<II", 0, i + 1) + string(f"r{i}") + string(name)) for i, name in enumerate(sheets))
    styles = b"".join(record(47, pack("<HH12x", 0, id)) for id in (0, 10))
    return package(
        "bin",
        [sheet(cells) for cells in sheets.values()],
        workbook=record(131) + record(143) + b"".join(listed) + record(144) + record(157, bytes(26)) + record(132),
        styles=record(278) + record(617, pack("<I", 2)) + styles + record(618) + record(279),
        sharedStrings=record(159, pack("<II", 1, 1)) + record(19, b"\0" + string(shared)) + record(160),
    )


def compound(stream):
    """The sectors of the table, one for the directory, and then the stream's."""
    count, end, free = max(len(stream) // 512 + 1, 8), 0xFFFFFFFE, 0xFFFFFFFF
    tables = count // 126 + 1

    def entry(name, kind, child, first, size):
        spelled = f"{name}\0".encode("utf-16-le")
        return pack("<64sHBBIII36xIQ", spelled, len(spelled), kind, 1, free, free, child, first, size)

    def ids(size, *values):
        return pack(f"<{len(values)}I", *values).ljust(size, b"\xff")

    head = bytes.fromhex("d0cf11e0a1b11ae1") + pack("<16x5H6x", 62, 3, 0xFFFE, 9, 6)
    head += ids(472, 0, tables, tables, 0, 4096, end, 0, end, 0, *range(tables))
    table = ids(512 * tables, *[0xFFFFFFFD] * tables, end, *range(tables + 2, tables + count + 1), end)
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, tables + 1, count * 512)
    return head + table + directory.ljust(512, b"\0") + stream.ljust(count * 512, b"\0")


def xls(sheets, shared="text", author=b"Someone", more=()):
    def record(kind, content=b""):
        return pack("<HH", kind, len(content)) + content

    def cell(place, value):
        start = pack("<HHH", *place, isinstance(value, Percent))
        if value is SHARED:
            return record(0xFD, start + bytes(4))
        return (
            record(0x205, start + bytes([CODES[value], 1]))
            if value in CODES
            else record(0x203, start + pack("<d", value))
        )

    def head(starts):
        listed = (
            record(0x85, pack("<IHBB", start, 0, len(name), 0) + name.encode())
            for start, name in zip(starts, sheets, strict=True)
        )
        styles = b"".join(record(0xE0, pack("<HH16x", 0, id)) for id in (0, 10))
        strings = record(0xFC, pack("<IIHB", 1, 1, len(shared), 0) + shared.encode())
        begin = record(0x809, pack("<HH12x", 0x600, 5)) + record(0x5C, author.ljust(112))
        return begin + styles + b"".join(listed) + strings + record(0x0A)

    begin = record(0x809, pack("<HH12x", 0x600, 16)) + record(0x200, pack("<IIHHH", 0, 65536, 0, 65535, 0))
    end = b"".join(record(*one) for one in more) + record(0x0A)
    bodies = [begin + b"".join(cell(*one) for one in cells.items()) + end for cells in sheets.values()]
    first = len(head([0] * len(sheets)))
    return compound(head([first + sum(map(len, bodies[:i])) for i in range(len(sheets))]) + b"".join(bodies))


def raw_ods(sheets):
    tables = "".join(f'<table:table table:name="{name}">{rows}</table:table>' for name, rows in sheets.items())
    return zipped({"content.xml": f"<office:spreadsheet>{tables}</office:spreadsheet>"})


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>' if repeats else ""


def ods_cell(attributes="", content="", repeats=1):
    cell = f'<table:table-cell table:number-columns-repeated="{repeats}" {attributes}>{content}</table:table-cell>'
    return cell if repeats else ""


def ods(sheets, shared="text"):
    def cell(value):
        if value is SHARED or value in CODES:
            kind = "string" if value is SHARED else "error"
            return ods_cell(f'calcext:value-type="{kind}"', f"<text:p>{shared if value is SHARED else value}</text:p>")
        kind = "percentage" if isinstance(value, Percent) else "float"
        return ods_cell(f'office:value-type="{kind}" office:value="{value}"')

    def rows(cells):
        text, next_row = "", 0
        for i, row in by_row(cells):
            gaps = [column - before - 1 for (column, _), (before, _) in zip(row, [(-1, 0), *row], strict=False)]
            filled = "".join(ods_cell(repeats=gap) + cell(value) for gap, (_, value) in zip(gaps, row, strict=True))
            text, next_row = text + ods_row(ods_cell(), i - next_row) + ods_row(filled), i + 1
        return text + ods_row(ods_cell(repeats=16384), 1_000_000)

    return raw_ods({name: rows(cells) for name, cells in sheets.items()})


every_kind = pytest.mark.parametrize("kind", [xlsx, xlsb, xls, ods])
CELLS = {(1, 1): SHARED, (1, 2): 0.25, (1, 3): Percent(0.0481), (2, 1): "#REF!", (4, 0): "#N/A", (4, 4): "#DIV/0!"}
READ = {2: ["", "text", "0.25", "4.81%"], 3: ["", "#REF!"], 5: ["#N/A", "", "", "", "#DIV/0!"]}
FAR = {(0, 0): 1.0, (65535, 255): 2.0}


def read(content, sheet=None):
    return dict(rows_of_file(content, Notes(""), sheet=sheet))


@every_kind
def test_errors_and_percentages_read_as_shown_whatever_size_is_claimed(kind):
    assert read(kind({"Blank": {}, "Data": CELLS})) == READ


@pytest.mark.parametrize("ending", ["xls", "xlsm", "ods"])
def test_libreoffices_files(ending):
    rows = read((SAVED / f"libreoffice.{ending}").read_bytes(), "Trades")
    assert (rows[2][:4], len(rows[2])) == (["a", "2026-12-18", "5.1230%", "#DIV/0!"], 5)
    assert (rows[3][:3], rows[3][4:]) == (["#N/A", "#REF!", "#NAME?"], ["#VALUE!", "two  words"])
    assert (rows[4][:4], rows[4][5]) == (["b", "2027-01-04 12:30:00", "10.2460%", "1.2340"], "5%")


@every_kind
def test_only_the_chosen_sheet_must_be_small(kind):
    content = kind({**{f"Far{i}": FAR for i in range(8)}, "Data": CELLS})
    assert read(content, "Data") == READ
    with pytest.raises(rv.InputError, match="sheet 'Far3': reaches row 65,536 and column 256"):
        read(content, "Far3")
    with pytest.raises(rv.InputError, match=r"has the sheets Far0, .* Data; set sheet"):
        read(content)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not limit memory")
@pytest.mark.parametrize("kind", [xlsx, xlsb, xls])
def test_running_out_of_memory_is_a_refusal(kind, monkeypatch):
    monkeypatch.setattr(calamine, "_MOST_MEMORY", 100 << 20)
    assert read(kind({"Data": CELLS})) == READ
    with pytest.raises(rv.InputError, match="needs more memory"):
        read(kind({"Data": {(i // 100, i % 100): SHARED for i in range(20_000)}}, "x" * 8000))


@pytest.mark.parametrize("executable", ["", "/nowhere/python"])
def test_without_a_child_process(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    assert read(xlsx({"Data": CELLS})) == READ
    monkeypatch.setattr(calamine, "MOST_CHARACTERS", 3)
    with pytest.raises(rv.InputError, match="characters"):
        read(xlsx({"Data": CELLS}))


def test_repeats_in_ods():
    def repeated(text, rows, columns):
        return raw_ods({"Data": ods_row(ods_cell("", f"<text:p>{text}</text:p>", columns), rows)})

    assert read(repeated('a<text:s text:c="2"/><text:span>b</text:span>', 2, 2)) == {i: ["a  b"] * 2 for i in (1, 2)}
    for content, message in ((repeated(1, 10**9, 10**9), "cells"), (repeated("x" * 30_000, 1200, 100), "characters")):
        with pytest.raises(rv.InputError, match=f"more than the limit of .* {message}"):
            read(content)


def test_a_part_that_unpacks_too_far_matters_only_if_it_is_needed(monkeypatch):
    monkeypatch.setattr(archive, "MOST_UNPACKED_BYTES", 5000)
    sheets = {"Padded": " " * 6000, "Data": "<row><c><v>1</v></c></row>"}
    assert read(raw_xlsx(sheets), "Data") == {1: ["1"]}
    for content, sheet in ((raw_xlsx(sheets), "Padded"), (raw_xlsx(sheets, "x" * 6000), "Data")):
        with pytest.raises(rv.InputError, match="unpacks to more than"):
            read(content, sheet)


def test_xml_that_would_take_long_is_refused():
    for rows, message in (("<a>" * 200_000, "never closed"), (f'<row a="{"x" * 5_000_000}"/>', "does not end")):
        with pytest.raises(rv.InputError, match=message):
            read(raw_xlsx({"Data": rows}))


def test_cells_with_a_prefix_or_no_address():
    rows = "<x:row/><x:row><x:c/><x:c t='e'><x:v>#REF!</x:v></x:c><x:c s='1'><x:v>0.5</x:v></x:c></x:row>"
    assert read(raw_xlsx({"Data": rows})) == {2: ["", "#REF!", "50%"]}


def test_a_formula_with_no_stored_value_is_not_blank():
    def formulas(*results, settings=""):
        cells = "".join(f"<c {kind}><f>A9</f>{value}</c>" for kind, value in results)
        return read(raw_xlsx({"Data": f"<row>{cells}<c><v>7</v></c></row>"}, settings=settings))[1][:-1]

    zero, again = ("", "<v>0</v>"), '<calcPr fullCalcOnLoad="1"/>'
    assert formulas(("", "<v/>"), ("", ""), ('t="str"', "<v/>"), zero) == [UNCALCULATED, UNCALCULATED, "", "0"]
    assert formulas(zero, settings=again) == [UNCALCULATED]
    assert formulas(zero, ("", "<v>2</v>"), settings=again) == ["0", "2"]
    assert read(raw_ods({"Data": ods_row(ods_cell('table:formula="of:=[.A9]"'))})) == {1: [UNCALCULATED]}
    empty = [(6, pack("<HHHB5xHHIH", 0, 1, 0, 3, 0xFFFF, 0, 0, 0))]
    assert read(xls({"Data": {(0, 0): 1.0}}, author=b"None", more=empty)) == {1: ["1", UNCALCULATED]}
    assert read(xls({"Data": {(0, 0): 1.0}}, more=empty)) == {1: ["1"]}


def test_a_charts_numbers_are_not_the_sheets():
    chart = [(0x809, pack("<HH12x", 0x600, 32)), (0x203, pack("<HHHd", 0, 0, 0, 9.0)), (0x0A,)]
    assert read(xls({"Data": {(0, 0): 1.0}}, more=chart)) == {1: ["1"]}


def test_cells_that_calamine_would_pass_over_are_refused():
    with pytest.raises(rv.InputError, match="row 2 has a kind of cell that cannot be read"):
        read(xlsb({"Data": CELLS}, number_record=16))


def test_which_formats_show_a_unit():
    codes = ["0.0%", "[Red]0%;-0%", '0.0"%"', r"0\%", "0.0_%", "General"]
    codes += ['0"M"', '0" Monate"', '0.0" bps";-0.0" bps"', '#,##0.0,,"M"', '#,##0" EUR"']
    found = unit_styles([*range(200, 211), 9], dict(enumerate(codes, 200)))
    assert found == {**dict.fromkeys((0, 1, 11), SCALED_PERCENT), 2: "%", 3: "%", 6: "M", 7: "M", 8: "bp"}


@every_kind
def test_damage_is_refused_or_changes_nothing_unseen(kind):
    whole, draw = kind({"Data": CELLS}), random.Random(1)
    for length in (8, 100, len(whole) // 4):
        with pytest.raises(rv.InputError, match="cannot be opened as a workbook"):
            read(whole[:length])
    places, refused = [i for i, byte in enumerate(whole) if i > 8 and byte not in (0, 255)], 0
    for at in draw.sample(places, 10):
        try:
            rows = read(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        except rv.InputError:
            refused += 1
        else:
            assert rows == READ or kind is xls  # It has no checksum.
    assert refused


def test_a_curve_shown_in_percent_and_an_error_among_trades(tmp_path, job):
    def saved(name, *rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell in book.active["B"]:
            cell.number_format = "0.00%" if name == "curve" else "General"
        book.save(tmp_path / f"{name}.xlsx")
        return tmp_path / f"{name}.xlsx"

    for heading in ("zero rate", "zero rate (%)"):
        curve = rv.read_curve(saved("curve", ["time", heading], [1, 0.0005], [2, 0.0006]), compounding="annual")
        assert curve.discount_factors == pytest.approx([1 / 1.0005, 1 / 1.0006**2], abs=1e-15)
    assert read(saved("other", [date(2026, 1, 31), True]).read_bytes()) == {1: ["2026-01-31", "True"]}
    market = {"curve": {"flat_forward": 0.06, "period": 0.5}}
    for strike, shown in (("#REF!", "#REF!"), ("=1/20", UNCALCULATED)):
        saved("trades", ["kind", "start", "end", "period", "strike"], ["cap", 1, 2, 0.5, strike])
        path = job(market=market, model={"kind": "black", "volatility": 0.2}, trades={"file": "trades.xlsx"})
        with pytest.raises(rv.InputError, match=f"row 2.*column 'strike': '{shown}'"):
            rv.Job(path).price()
