"""Finding and changing single elements in the text of an XML part, so that all the rest of it stays as it is."""

import html
import re
from collections.abc import Iterator
from functools import cache

_ATTRIBUTES = r"""(?:\s+[^\s=/>]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*"""


@cache
def pattern_of(name: str) -> re.Pattern[str]:
    """Return the pattern for the elements of a name, under any prefix. They must not hold others of that name."""
    start = rf"<(?P<prefix>(?:[\w.-]+:)?){name}(?P<attributes>{_ATTRIBUTES})"
    return re.compile(rf"{start}(?:/>|>(?P<content>.*?)</(?P=prefix){name}\s*>)", re.DOTALL)


def elements(text: str, name: str) -> Iterator[re.Match[str]]:
    """Yield the elements of a name. Each match has the groups `prefix`, `attributes` and `content`."""
    return pattern_of(name).finditer(text)


@cache
def _attribute_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"""\s+{name}\s*=\s*(["'])(.*?)\1""", re.DOTALL)


def attribute(element: re.Match[str], name: str) -> str:
    """Return the value of an element's attribute, or an empty text."""
    found = _attribute_pattern(name).search(element["attributes"])
    return found[2] if found else ""


def changed(element: re.Match[str], name: str, content: str | None = None, **values: object) -> str:
    """Return an element of a name with other content or attributes. An attribute that is given as None is dropped."""
    attributes = element["attributes"].rstrip()
    for attribute_name, value in values.items():
        attributes = _attribute_pattern(attribute_name).sub("", attributes)
        if value is not None:
            attributes += f' {attribute_name}="{value}"'
    tag = element["prefix"] + name
    content = element["content"] if content is None else content
    return f"<{tag}{attributes}>{content}</{tag}>" if content else f"<{tag}{attributes}/>"


def text_of(part: bytes) -> str:
    """Return a part's text. Its declaration names UTF-8, in which it is to be written again."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", part)
    encoding = declared[1].decode() if declared else "utf-8-sig"
    text = part.decode("utf-16" if part.startswith((b"\xff\xfe", b"\xfe\xff")) else encoding)
    return re.sub(r"""\A(<\?xml[^>]*encoding=["'])[\w-]+""", r"\1UTF-8", text)


def escaped(text: str) -> str:
    """Return a text as a workbook's XML holds it, in an element or in an attribute."""
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x1f\ufffe\uffff]", lambda sign: f"_x{ord(sign[0]):04X}_", text)
    return html.escape(text)
