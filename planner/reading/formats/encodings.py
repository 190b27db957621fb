"""Which encoding a text file is in."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NARROW_KANA = "[\uff61-\uff9f]"
_JAPANESE_WORD = re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2}|" + _NARROW_KANA + "{3}")
_NOT_JAPANESE = re.compile("[\ue000-\uf8ff\x80]")
_SAMPLE = 1 << 20


def detect(content: bytes, declared: str | None = None) -> tuple[str | None, bool]:
    """The encoding, or None if it is none that we know; and whether that is certain."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding, True
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > 3 * min(even, odd) + len(content[:4000]) / 10:  # the high bytes of digits and separators
        return "utf-16-be" if even > odd else "utf-16-le", True
    if _decoded(content, "utf-8") is not None:
        return "utf-8", True
    if declared and _decoded(content, declared) is not None:
        return declared, True
    nearly_utf8 = content[:_SAMPLE].decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", nearly_utf8)) > 3 * nearly_utf8.count("\ufffd"):
        return None, True
    return _japanese_or_western(content)


def _japanese_or_western(content: bytes) -> tuple[str | None, bool]:
    japanese, western = _decoded(content, "cp932"), _decoded(content, "cp1252")
    if japanese is not None and _NOT_JAPANESE.search(japanese):
        japanese = None
    # No western word has four accented letters in a row; EUC-JP, Chinese and Korean text does.
    if western is not None and re.search("[^\x00-\x7f]{4}", western):
        western = None
    if japanese is None:
        return None if western is None else "cp1252", True
    if western is None or _JAPANESE_WORD.search(japanese):
        # Other Asian encodings come out as runs of narrow kana, with no word beside them.
        has_words = _JAPANESE_WORD.search(re.sub(_NARROW_KANA, "", japanese))
        return "cp932", bool(has_words or not re.search(_NARROW_KANA + "{4}", japanese))
    # Lone characters fit both. These bytes begin common kanji, but are rare signs in the west.
    return "cp932" if re.search(rb"[\x81-\x90\x98]", content) else "cp1252", False


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError):
        return None
