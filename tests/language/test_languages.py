import ast
import io
import re
from pathlib import Path
from string import Formatter

import openpyxl
import pytest
from babel.messages.pofile import read_po

import planner
from planner import cli
from planner.dashboard.state.table_edits import TableEdits
from planner.language import messages as messages_module
from planner.language.messages import CATALOGS, speaking
from planner.reading.input_tables import input_grids
from planner.reports.excel import export
from planner.reports.excel.template import template
from planner.work.work import work_of

from plants import as_written, order, problem_of, random_problem, seeds
from workbooks import sheets, xlsx

ROOT = Path(__file__).parents[2]
SOURCES = [*sorted(ROOT.glob("planner/**/*.py")), *sorted(ROOT.glob("pages/*.py"))]


def messages(sources=SOURCES):
    """Each call with its context and message. Babel's extractor misses those inside f-strings on Python 3.11."""
    for path in sources:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and (name := getattr(call.func, "id", "")) in ("_", "ngettext", "pgettext"):
                texts = tuple(map(ast.literal_eval, call.args[:2]))
                yield call, *{"_": (None, texts[0]), "ngettext": (None, texts), "pgettext": texts}[name]


def placeholders(text):
    return {name for _text, name, *_format in Formatter().parse(text) if name}


def test_every_message_is_a_literal_whose_placeholders_are_given():
    """Most messages tell of rare errors, so a slip in one would show only when a user needs it."""
    for call, _context, message in messages():
        given = {keyword.arg for keyword in call.keywords} | ({"n"} if call.func.id == "ngettext" else set())
        assert None in given or placeholders("".join(message)) <= given, message


@pytest.fixture(scope="module")
def japanese():
    with (CATALOGS / "ja.po").open("rb") as file:
        return [message for message in read_po(file) if message.id]


def test_every_message_has_a_translation_and_none_is_left_over(japanese):
    used = {(context, message) for _call, context, message in messages()}
    assert used == {(entry.context, entry.id) for entry in japanese if "".join(entry.string) and not entry.fuzzy}


def test_every_translation_keeps_its_placeholders_and_its_bold_type(japanese):
    def marks(text):
        return placeholders(text), set(re.findall(r"%\(\w+\)|%s", text)), text.count("**")

    pairs = [(entry.id[1], entry.string[0]) if entry.pluralizable else (entry.id, entry.string) for entry in japanese]
    assert [pair for pair in pairs if marks(pair[0]) != marks(pair[1])] == []
    # Markdown does not end bold type between punctuation and a letter.
    assert [text for _english, text in pairs if re.search(r"[。：）]\*\*\S", text)] == []


def test_dates_follow_the_language(japanese):
    def fixed_formats(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        return [node for node in nodes if isinstance(node, ast.JoinedStr) and "%m-%d" in ast.unparse(node)]

    assert [path.name for path in SOURCES if fixed_formats(path)] == []
    texts = ["".join(entry.string) for entry in japanese]
    assert [text for text in texts if "%m-%d" in text and not text.endswith(".xlsx")] == []


@pytest.mark.parametrize("seed", seeds(2))
def test_a_japanese_export_and_japanese_tables_give_the_same_problem(seed):
    problem = as_written(random_problem(seed, grid=0.25))
    with speaking("ja"):
        content = export.workbook(planner.solve(problem, method="paper"))
        edits = TableEdits(work := work_of("", problem))
        for table in input_grids(problem, every_rule=True):
            assert edits.applied(work, table, edits.frame(problem, table)).problem == problem
    back = planner.read(io.BytesIO(content))
    assert (back, back.warnings, edits.faults) == (problem, (), ())


def test_no_message_names_a_flag_on_the_page():
    catalog = messages_module.catalog("ja")
    shown = [path for path in SOURCES if {"cli", "server"}.isdisjoint(path.parts)]
    texts = [text for _call, _context, text in messages(shown) if isinstance(text, str)]
    on_page = [planner.Fault("", each).on_page.remedy for text in texts for each in (text, catalog.gettext(text))]
    assert [text for text in on_page if re.search("--[a-z]", text)] == []


def test_a_users_column_with_one_of_our_japanese_names_stays_theirs():
    problem = problem_of(order("a", 1, extras=("x", "y")), extra_columns=("注文番号", "納期"))
    with speaking("ja"):
        content = export.workbook(planner.solve(problem, method="paper"))
    assert planner.read(io.BytesIO(content)) == problem


def test_the_japanese_template_has_no_english_and_is_the_same_plant():
    with speaking("ja"):
        content = template()
    book = openpyxl.load_workbook(io.BytesIO(content))
    texts = [*book.sheetnames, *(cell for sheet in book for row in sheet.values for cell in row)]
    assert [text for text in texts if isinstance(text, str) and re.search("[a-z]{3}", text)] == []
    assert planner.read(io.BytesIO(content)) == planner.read(io.BytesIO(template()))


def test_the_command_line_speaks_the_systems_language_unless_told_otherwise(tmp_path, capsys, monkeypatch):
    file = str(xlsx(sheets(Specs=[("spec", "capacity"), (None, 5), ("B", 5)]), tmp_path / "book.xlsx"))
    monkeypatch.delenv("BATCH_PLANNER_LANGUAGE")
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    assert cli.main(["check", file]) == 2
    assert "Specs!A2: 「仕様」が空欄です。" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        cli.main(["solve"])
    assert "次の引数が必要です" in capsys.readouterr().err
    assert cli.main(["check", file, "--language", "en"]) == 2
    assert "The spec is missing." in capsys.readouterr().err
