"""Text of which some parts are struck through."""

from collections.abc import Sequence

Run = tuple[str, bool]  # a piece of a cell's text, and whether it is struck through
_ARROWS = " \n\u3000→⇒⇨➡"  # between an old value and the new one


def what_holds(runs: Sequence[Run]) -> Run:
    """Return the text that is not struck through. If none is left, return the whole text as struck through."""
    full_text = "".join(text for text, _is_struck in runs)
    if not any(is_struck and text.strip() for text, is_struck in runs):
        return full_text, False
    rest = "".join(text for text, is_struck in runs if not is_struck).strip(_ARROWS)
    rest = rest.removeprefix("->").removeprefix("=>").strip()
    return (rest, False) if rest else (full_text, True)


def cut(text: str, starts: Sequence[tuple[int, bool]], is_cell_struck: bool) -> list[Run]:
    """Return the runs that begin at these places, which count UTF-16 units. Text before the first is like its cell."""
    units = text.encode("utf-16-le", "surrogatepass")
    starts = [(0, is_cell_struck), *starts]
    ends = [place for place, _is_struck in starts[1:]] + [len(units)]
    return [
        (units[2 * begin : 2 * end].decode("utf-16-le", "replace"), is_struck)
        for (begin, is_struck), end in zip(starts, ends, strict=True)
    ]
