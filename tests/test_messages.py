import ast
from pathlib import Path
from string import Formatter

ROOT = Path(__file__).parent.parent


def test_every_message_is_a_literal_whose_placeholders_are_given():
    """Most messages tell of rare errors, so a slip in one would show only when a user needs it."""
    checked, wrong = 0, []
    for path in [*ROOT.glob("planner/**/*.py"), *ROOT.glob("pages/*.py")]:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("_", "ngettext"):
                given = {keyword.arg for keyword in call.keywords} | ({"n"} if call.func.id == "ngettext" else set())
                for message in call.args[:2]:
                    needed = {name for _text, name, *_format in Formatter().parse(ast.literal_eval(message)) if name}
                    checked += 1
                    if None not in given and not needed <= given:
                        wrong.append(f"{path.name}:{call.lineno}")
    assert checked > 100
    assert wrong == []
