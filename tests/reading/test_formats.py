"""The same cells from every kind of file."""

import io
import os
import quopri
import re
import shutil
import struct
import subprocess
import zipfile
from datetime import datetime

import pytest
import xlsxwriter

import planner
from planner.reading import sheet
from planner.reading.formats import detect
from planner.reading.sheet import Midnight, Unreadable

from workbooks import xlsx

DAY = datetime(2027, 1, 15)
CELLS = {1: {1: "注文", 2: "size"}, 2: {1: "007", 2: 25.5, 3: DAY, 4: Unreadable("#REF!")}}
PAGE = """<html><head><meta charset=Shift_JIS><style>.gone {text-decoration: line-through}</style><title>x</title>
<p>（単位：分）<table><tr><th rowspan=2>注文<th colspan="2">size
<tr><td>a&amp;b<td>c<br>d<tr class=gone><td>007<td x:num="25.5">26<td>&nbsp;</table>"""
XML = """<?xml version="1.0" encoding="Shift_JIS"?>
<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><ss:Styles>
<ss:Style ss:ID="s"><ss:Font ss:StrikeThrough="1"/><ss:NumberFormat ss:Format="Fixed"/></ss:Style></ss:Styles>
<ss:Worksheet ss:Name="受注"><ss:Table>
<ss:Row>{}{}</ss:Row><ss:Row ss:Index="2">{}{}{}{}</ss:Row></ss:Table></ss:Worksheet>
</ss:Workbook>"""


def archive(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name, content in parts.items():
            target.writestr(name, content)
    return stream.getvalue()


def changed(change):
    source = zipfile.ZipFile(xlsx({"受注": [["注文", "size"], ["007", 25.5, DAY, "#REF!"]]}))
    return archive(dict(change(name, source.read(name).decode()) for name in source.namelist()))


def strict(name, text):
    text = text.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
    text = text.replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")
    return name, text.replace('t="n"><v>46402', 't="d"><v>2027-01-15')


@pytest.mark.parametrize(
    "change",
    [
        strict,
        lambda name, text: (
            name,
            text.replace("<fills", "<fills><fill/></fills><fills").replace('<family val="2"', '<family val="99"'),
        ),
        lambda name, text: (name.upper().replace("/", "\\"), text),
        lambda name, text: (
            name,
            text.replace("<", "<x:").replace("<x:/", "</x:").replace("xmlns=", "xmlns:x=")
            if "sheet1" in name
            else text,
        ),
    ],
)
def test_workbooks_that_other_programs_write(change):
    assert detect.read_sheets(changed(change), "")[0].rows == CELLS


def record(kind, *fields):
    def text(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    data = b"".join(
        text(field) if isinstance(field, str) else field if isinstance(field, bytes) else struct.pack("<i", field)
        for field in fields
    )
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data


def binary_workbook():
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
    link = '<Relationship Id="r" Type="' + kind + '/{}" Target="{}"/>'
    fonts = record(43, bytes(4), bytes(17), "Arial") + record(43, b"\0\0\x08\0", bytes(17), "Arial")
    styles = [
        record(47, struct.pack("<HHH", 0, number_format, font), bytes(10))
        for number_format, font in ((0, 0), (14, 0), (0, 1))
    ]
    rows = [record(0, number, 0, bytes(9)) for number in (0, 1)]
    cells = [rows[0], record(7, 0, 0, 0), record(6, 1, 0, "size"), rows[1], record(8, 0, 2, "007", bytes(10))]
    cells += [record(2, 1, 0, 2550 << 2 | 3), record(5, 2, 1, struct.pack("<d", 46402)), record(3, 3, 0, b"\x17")]
    return archive(
        {
            "_rels/.rels": links.format(link.format("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": links.format(link.format("worksheet", "worksheets/sheet1.bin")),
            "xl/workbook.bin": record(131)
            + record(143)
            + record(156, 0, 1, "r", "受注")
            + record(144)
            + record(157, bytes(26))
            + record(132),
            "xl/sharedStrings.bin": record(159, 1, 1) + record(19, b"\0", "注文") + record(160),
            "xl/styles.bin": fonts + record(617, 3) + b"".join(styles),
            "xl/worksheets/sheet1.bin": record(129)
            + record(148, 0, 1, 0, 3)
            + record(145)
            + b"".join(cells)
            + record(146)
            + record(130),
        }
    )


def test_a_binary_workbook():
    (only_sheet,) = detect.read_sheets(binary_workbook(), "")
    assert (only_sheet.name, only_sheet.rows, only_sheet.struck) == ("受注", CELLS, {2: {1}})


def test_xml_2003():
    cells = [
        ("String", "注文"),
        ("String", "size"),
        ("String", "007"),
        ("Number", 25.5),
        ("DateTime", "2027-01-15T00:00:00.000"),
        ("Error", "#REF!"),
    ]
    cell = '<ss:Cell {}><ss:Data ss:Type="{}">{}</ss:Data></ss:Cell>'
    content = XML.format(*(cell.format('ss:StyleID="s"' * (kind == "Number"), kind, value) for kind, value in cells))
    (only_sheet,) = detect.read_sheets(content.encode("cp932"), "")
    assert (only_sheet.name, only_sheet.rows, only_sheet.struck) == ("受注", CELLS, {2: {2}})


@pytest.mark.parametrize("form", ["cp932", "utf-16", "archive"])
def test_web_pages(form):
    top = b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    packed = top + b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(PAGE.encode("cp932"))
    (only_sheet,) = detect.read_sheets(packed + b"\n--b--" if form == "archive" else PAGE.encode(form), "")
    rows = {
        1: {1: "（単位：分）"},
        2: {1: "注文", 2: "size"},
        3: {1: "注文", 2: "a&b", 3: "c d"},
        4: {1: "007", 2: 25.5},
    }
    assert (only_sheet.rows, only_sheet.struck) == (rows, {4: {1, 2}})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"<table><tr><td>" * 101, "nested"),
        (XML.format("<a>" * 101 + "</a>" * 101, *[""] * 5).encode("cp932"), "nested"),
        (changed(lambda name, text: (name, text.replace("<sheetData>", "<sheetData>" + "<a>" * 101))), "nested"),
        (b"<table>" + b"<tr><td>1<td>2" * 101, "more than 100 rows"),
        (changed(lambda name, text: (name, '<!DOCTYPE a [<!ENTITY b "c">]>' * ("sheet1" in name) + text)), "damaged"),
        (XML.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>').encode("cp932"), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_limits_hold_for_each_kind(content, words, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_ROWS", 100)
    with pytest.raises(planner.InputError, match=words):
        detect.read_sheets(content, "")


def first_sheet(content):
    return detect.read_sheets(content, "")[0]


def with_cell(markup, part="sheet1", old=r'<c r="B2".*?</c>'):
    return changed(lambda name, text: (name, re.sub(old, markup, text, count=1) if part in name else text))


STRUCK = "<r><rPr><strike/></rPr><t>{}</t></r>"
WHOLE = "<r><t>{}</t></r>"


@pytest.mark.parametrize(
    ("inside", "value", "is_struck"),
    [
        ("<v>8</v><is><t>8</t></is>", "8", False),
        ("<is><t>8</t></is><v>8</v>", "8", False),
        ("<is><t>a_xD83D__xDE00__xD83D_</t></is>", "a😀\ufffd", False),
        (f"<is>{STRUCK.format(8)}{WHOLE.format(' → 6')}</is>", "6", False),
        (f"<is>{STRUCK.format('W1')}{STRUCK.format('03')}<rPh><t>ダブリュー</t></rPh></is>", "W103", True),
    ],
)
def test_text_in_a_workbook_is_read_as_it_is_seen(inside, value, is_struck):
    read = first_sheet(with_cell(f'<c r="B2" t="inlineStr">{inside}</c>'))
    assert (read.rows[2][2], bool(read.struck)) == (value, is_struck)


def test_a_font_in_two_forms_counts_once():
    forms = (
        '<a:AlternateContent xmlns:a="a"><a:Choice><font/></a:Choice><a:Fallback><font><strike/></font></a:Fallback>'
    )
    content = with_cell(f"<fonts><font/>{forms}</a:AlternateContent><font/></fonts>", "styles", "<fonts.*</fonts>")
    for font, struck in ((1, {2: {3}}), (2, {})):
        parts = zipfile.ZipFile(io.BytesIO(content))
        styled = {
            name: parts.read(name).replace(b'"164" fontId="0"', b'"164" fontId="%d"' % font)
            for name in parts.namelist()
        }
        assert first_sheet(archive(styled)).struck == struck


def test_formulas_that_are_all_saved_as_zero_were_never_calculated():
    def column(*values):
        with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
            target = book.add_worksheet()
            for row, value in enumerate(values):
                target.write_formula(row, 0, "=B1-C1", None, value)
        return [cells[1] for cells in first_sheet(stream.getvalue()).rows.values()]

    assert (column(0, 0), column(0, 5)) == ([Unreadable(), Unreadable()], [0, 5])


@pytest.mark.parametrize(("code", "unit"), [('0.0,"t"', "kg"), ('#,##0.0, "kg"', "g"), ('#,##0"kg"', "kg")])
def test_a_format_that_divides_by_a_thousand_tells_the_stored_unit(code, unit):
    content = xlsx({"S": [[1200]]}, adjust=lambda book: setattr(book["S"]["A1"], "number_format", code))
    cell = first_sheet(content.read()).rows[1][1]
    assert (cell, cell.unit) == (1200, unit)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('<td><span style="display: none"><b>0008</b></span>8</td>', "8"),
        ('<td><span class="key">1</span>8<sup>2</sup><i hidden>x</i></td>', "8"),
        ("<td><s>8</s> 6</td>", "6"),
        ('<td sdval="7.5" sdnum="1031;">8</td>', 7.5),
        ('<td x:num="1250.5">1.251</td>', 1250.5),
        ('<td sdval="41">00041</td>', "00041"),
        ('<td sdval="46402">2027-01-15</td>', "2027-01-15"),
    ],
)
def test_text_in_a_web_page_is_read_as_it_is_seen(cell, value):
    read = first_sheet(f"<html><style>td .key {{display:none}}</style><table><tr><td>a</td>{cell}</table>".encode())
    assert (read.rows, read.struck) == ({1: {1: "a", 2: value}}, {})


def test_text_that_runs_over_in_a_web_page_is_not_merged_and_hidden_cells_are_hidden_columns():
    read = first_sheet(b"<table><tr><td colspan=2 style='mso-ignore:colspan'>long<td style='display:none'>7</table>")
    assert (read.rows, read.wide_cells, read.hidden_columns) == ({1: {1: "long", 3: "7"}}, {}, {3})


def test_a_binary_workbook_has_hidden_columns_and_struck_runs():
    parts = zipfile.ZipFile(io.BytesIO(binary_workbook()))
    contents = {name: parts.read(name) for name in parts.namelist()}
    contents["xl/sharedStrings.bin"] = record(19, b"\1", "86", 2, struct.pack("<4H", 0, 1, 1, 0))
    contents["xl/worksheets/sheet1.bin"] += record(60, 1, 2, 0, 0, b"\1\0")
    read = first_sheet(archive(contents))
    assert (read.rows[1][1], read.hidden_columns) == ("6", {2, 3})


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_spreadsheets_keep_what_is_hidden_struck_or_timed(kind, tmp_path):
    if not shutil.which("soffice"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice is not installed")
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        target = book.add_worksheet()
        target.write_rich_string(0, 0, book.add_format({"font_strikeout": True}), "8", book.add_format(), "6")
        for column, (value, code) in enumerate([(DAY, "yyyy-mm-dd"), (DAY, "yyyy-mm-dd hh:mm"), (1200, '0.0,"t"')], 1):
            target.write(0, column, value, book.add_format({"num_format": code}))
        target.set_column(1, 2, None, None, {"hidden": True})
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", kind, "book.xlsx"], cwd=tmp_path, check=True)
    read = first_sheet((tmp_path / f"book.{kind}").read_bytes())
    text, day, midnight, mass = read.rows[1].values()
    assert (text, type(day), type(midnight), mass.unit, read.hidden_columns) == ("6", datetime, Midnight, "kg", {2, 3})


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Verrerie Générale", "cp1252"),
        ("Müller £5", "cp1252"),
        ("山田", "cp932"),
        ("ﾔﾏﾀﾞ", "cp932"),
        ("青葉光学", "euc_jp"),
    ],
)
@pytest.mark.parametrize("rows", [1, 30])
def test_text_is_decoded_rightly_or_asked_about(name, encoding, rows):
    content = ("order;customer\n" + f"W1;{name}\n" * rows).encode(encoding)
    read = first_sheet(content)
    offered = [answer.value for answer in read.doubt.answers] if read.doubt else [read.encoding]
    assert encoding in offered
    assert detect.read_sheets(content, "", encoding)[0].rows[2][2] == name
