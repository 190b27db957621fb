"""Know a file by its content, whatever its name."""

import io
import re
import zipfile
from contextlib import suppress

from planner.language.messages import _
from planner.model.faults import InputError, refusal
from planner.reading import plan_format
from planner.reading.formats import delimited, ods, web_page, xls, xlsb, xlsx, xml_2003
from planner.reading.formats.office_package import Package
from planner.reading.sheet import EXPORT_ALLOWANCE, Sheet, too_large

MAX_MEGABYTES = 50
MAX_UNPACKED_MEGABYTES = 500
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(
    rb"<(\?xml|!|(html|head|body|meta|style|table|div|span|font|p|h\d|(\w+:)?workbook)[\s>])"
    rb"|mime-version:|(content-type|from):.*multipart/related",
    re.DOTALL,
)


def is_export(content: bytes) -> bool:
    """Return whether a file is a workbook that we have exported, without reading its sheets."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:  # any other file can fail anywhere
        is_within_limit = _unpacked_megabytes(archive) <= MAX_UNPACKED_MEGABYTES * EXPORT_ALLOWANCE
        return is_within_limit and Package(archive).hides_sheet(plan_format.SHEET)
    return False


def _unpacked_megabytes(archive: zipfile.ZipFile) -> float:
    return sum(member.file_size for member in archive.infolist()) / (1 << 20)


def _start_of(content: bytes) -> bytes:
    """Return a file's start without NULs and its byte order mark, with which a text reads the same in any encoding."""
    return content[:8_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()


def is_text(content: bytes) -> bool:
    """Return whether a file is to be read as delimited text, such as CSV."""
    return not (content.startswith((b"PK\x03\x04", b"PK\x05\x06", _COMPOUND_FILE)) or _MARKUP.match(_start_of(content)))


def read_sheets(content: bytes, file: str, encoding: str | None = None) -> list[Sheet]:
    """Read the sheets of a file in any format that we know. Refuse one that is too large, damaged or empty."""
    if len(content) > MAX_MEGABYTES << 20 and not is_export(content):
        raise too_large(_("The file is larger than {limit} MB.", limit=MAX_MEGABYTES), file)
    if is_text(content):
        sheets = [delimited.read_sheet(content, file, encoding)]
    else:
        sheets = _workbook(content, _start_of(content), file, encoding)
    plan_format.mark_export(sheets)
    if not any(sheet.rows for sheet in sheets):
        raise refusal(_("The file is empty."), _("Export it again, or fill in the Excel template."), file)
    return sheets


def _workbook(content: bytes, start: bytes, file: str, encoding: str | None) -> list[Sheet]:
    """Read a file that is not delimited text, and turn any failure into a refusal."""
    try:
        if _MARKUP.match(start):
            return _markup(content, start, file, encoding)
        if not content.startswith(_COMPOUND_FILE):
            return _archive(content, file)
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise PermissionError
        return xls.read_sheets(content, file)
    except InputError:
        raise
    except PermissionError as error:
        remedy = _("Open it in Excel and save a copy without the password.")
        raise refusal(_("The file is encrypted with a password."), remedy, file) from error
    except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or a library
        message = _("The file is damaged or cut short, or is not a spreadsheet.")
        raise refusal(message, _("Fetch it again, or open it in Excel and save it as .xlsx."), file) from error


def _markup(content: bytes, start: bytes, file: str, encoding: str | None) -> list[Sheet]:
    """Read a web page, a web archive or an Excel 2003 XML file."""
    if not start.startswith(b"<"):
        sheets = web_page.read_archive(content, file, encoding)
    elif xml_2003.NAMESPACE.encode() in start and re.search(rb"<(\w+:)?workbook\s", start):
        return xml_2003.read_sheets(content, file, encoding)
    else:
        sheets = [web_page.read_page(content, file, encoding)]
    if not any(len(cells) > 1 for sheet in sheets for cells in sheet.rows.values()):
        raise delimited.wrong_kind(file)
    return sheets


def _archive(content: bytes, file: str) -> list[Sheet]:
    """Read a zipped workbook: .xlsx, .xlsb or .ods."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if is_export(content):  # most of its results are never read, and may be far longer than any input
            return xlsx.read_sheets(Package(archive), file, plan_format.unread_sheets(), EXPORT_ALLOWANCE)
        if _unpacked_megabytes(archive) > MAX_UNPACKED_MEGABYTES:
            raise too_large(_("The file unpacks to more than {limit} MB.", limit=MAX_UNPACKED_MEGABYTES), file)
        names = set(archive.namelist())
        if any(member.flag_bits & 1 for member in archive.infolist()) or "encrypted-package" in names:
            raise PermissionError
        if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
            return ods.read_sheets(archive, file)
        package = Package(archive)
        if not package.workbook or package.workbook.startswith(("word/", "ppt/")):
            raise delimited.wrong_kind(file)
        if package.workbook.endswith(".bin"):
            return xlsb.read_sheets(package, file)
        return xlsx.read_sheets(package, file)
