"""Know a file by its content, whatever its name."""

import io
import zipfile

from planner.language.messages import _
from planner.model.faults import Fault, InputError
from planner.reading.formats import delimited, ods, xls, xlsx
from planner.reading.sheet import Sheet, too_large

MAX_MEGABYTES = 50
MAX_UNPACKED_MEGABYTES = 500
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_sheets(content: bytes, file: str, encoding: str | None = None) -> list[Sheet]:
    if len(content) > MAX_MEGABYTES << 20:
        raise too_large(_("The file is larger than {limit} MB.", limit=MAX_MEGABYTES), file)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06", _COMPOUND_FILE)):
        sheets = _workbook(content, file)
    else:
        sheets = [delimited.read_sheet(content, file, encoding)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError([Fault(_("The file is empty."), _("Export it again, or fill in the Excel template."), file)])
    return sheets


def _workbook(content: bytes, file: str) -> list[Sheet]:
    try:
        if not content.startswith(_COMPOUND_FILE):
            return _archive(content, file)
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise PermissionError
        return xls.read_sheets(content, file)
    except InputError:
        raise
    except PermissionError as error:
        remedy = _("Open it in Excel and save a copy without the password.")
        raise InputError([Fault(_("The file is encrypted with a password."), remedy, file)]) from error
    except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or a library
        message = _("The file is damaged or cut short, or is not a spreadsheet.")
        raise InputError(
            [Fault(message, _("Fetch it again, or open it in Excel and save it as .xlsx."), file)]
        ) from error


def _archive(content: bytes, file: str) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MEGABYTES << 20:
            raise too_large(_("The file unpacks to more than {limit} MB.", limit=MAX_UNPACKED_MEGABYTES), file)
        names = set(archive.namelist())
        if any(member.flag_bits & 1 for member in archive.infolist()) or "encrypted-package" in names:
            raise PermissionError
        if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
            return ods.read_sheets(archive, file)
        if "[Content_Types].xml" not in names or "xl/workbook.bin" in names or "word/document.xml" in names:
            raise delimited.wrong_kind(file)
    return xlsx.read_sheets(content, file)
