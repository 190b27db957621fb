"""What is wrong with an input, where, and what to do about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

_FLAGS = {"answers": "answer", "choices": "answer", "columns": "column", "units": "unit"}
LIST_HINTS = ("keep", "leave_out")  # an answer adds to these, and has a line for each entry


class Answer(NamedTuple):
    """One way to settle a question about a file. It sets one of the reader's hints, or its entry with that key."""

    label: str
    hint: str
    key: str
    value: str

    @property
    def flags(self) -> str:
        """Return the command-line flags that give this answer."""
        flag = "--" + _FLAGS.get(self.hint, self.hint.replace("_", "-"))
        arguments = [f"{self.key}={self.value}"] if self.hint in _FLAGS else self.value.split("\n")
        return " ".join(
            f'{flag} "{text}"' if re.search(r"[^\w=:.+-]", text) else f"{flag} {text}" for text in arguments
        )


@dataclass(frozen=True)
class Fault:
    """One error, question or warning. The place is empty where no single cell is to blame."""

    message: str
    remedy: str = ""
    file: str = ""
    sheet: str = ""
    cell: str = ""
    suggestion: str = ""  # what the cell probably should hold
    settings: tuple[tuple[str, float | bool], ...] = ()  # by name: those that would put it right
    answers: tuple[Answer, ...] = ()  # the likeliest first
    asks_for: str = ""  # the hint whose value must be typed in
    subjects: tuple[str, ...] = ()  # those that it needs a value for

    @property
    def is_question(self) -> bool:
        return bool(self.answers or self.asks_for)

    @property
    def gist(self) -> str:
        """Return the message without its row's number, which changes from day to day."""
        row = re.sub(r"\D", "", self.cell)
        return re.sub(rf"(?<=[Rr]ow ){row}\b|(?<!\d){row}(?= ?行)", "", self.message)

    def __str__(self) -> str:
        reference = "!".join(filter(None, [self.sheet, self.cell]))
        place = ", ".join(filter(None, [self.file, reference]))
        text = f"{self.message} {self.remedy}".strip()
        text += "".join(f"\n  {answer.label}: {answer.flags}" for answer in self.answers)
        return f"{place}: {text}" if place else text

    @property
    def on_page(self) -> "Fault":
        """Return the fault without the command line's flags, which answers have and remedies give in brackets."""
        return replace(self, remedy=re.sub(r" ?[(（]--[^()（）]*[)）]", "", self.remedy), answers=())


class InputError(ValueError):
    """Bad input or an impossible problem. `faults` holds everything that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refusal(*facts: Any, **more: Any) -> InputError:
    """Return an InputError with a single fault, which is made from these arguments."""
    return InputError([Fault(*facts, **more)])
