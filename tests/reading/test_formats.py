"""The same cells from every kind of file."""

import io
import quopri
import struct
import zipfile
from datetime import datetime

import pytest

import planner
from planner.reading import sheet
from planner.reading.formats import detect
from planner.reading.sheet import Unreadable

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
    def text(own):
        return struct.pack("<I", len(own)) + own.encode("utf-16-le")

    data = b"".join(
        text(own) if isinstance(own, str) else own if isinstance(own, bytes) else struct.pack("<i", own)
        for own in fields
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
    (own,) = detect.read_sheets(binary_workbook(), "")
    assert (own.name, own.rows, own.struck) == ("受注", CELLS, {2: {1}})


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
    content = XML.format(*(cell.format('ss:StyleID="s"' * (kind == "Number"), kind, own) for kind, own in cells))
    (own,) = detect.read_sheets(content.encode("cp932"), "")
    assert (own.name, own.rows, own.struck) == ("受注", CELLS, {2: {2}})


@pytest.mark.parametrize("form", ["cp932", "utf-16", "archive"])
def test_web_pages(form):
    top = b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    packed = top + b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(PAGE.encode("cp932"))
    (own,) = detect.read_sheets(packed + b"\n--b--" if form == "archive" else PAGE.encode(form), "")
    rows = {
        1: {1: "（単位：分）"},
        2: {1: "注文", 2: "size"},
        3: {1: "注文", 2: "a&b", 3: "c d"},
        4: {1: "007", 2: 25.5},
    }
    assert (own.rows, own.struck) == (rows, {4: {1, 2}})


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
