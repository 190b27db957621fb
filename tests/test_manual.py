"""The manual's commands and examples run, and its links and lists are right."""

import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from streamlit.web import cli as streamlit

import planner
from planner import cli
from planner.dashboard.server import settings, start
from planner.store import works
from planner.work.history import History
from planner.work.work import work_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


SECRET = "0123456789abcdef" * 2


def with_own_secret(sign_in):
    return re.sub('(?<=cookie_secret = ").*(?=")', SECRET, sign_in)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Works in a folder with the samples. Gives the flags of each server that would have started."""
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(settings, "current", settings.current)  # which puts it back afterwards
    monkeypatch.setattr(start, "_is_free", lambda _host, _port: True)
    calls = []
    monkeypatch.setattr(streamlit, "main", lambda flags, **_options: calls.append(flags))
    return calls


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_the_commands_run(page, started):
    for text in examples(page, "toml"):
        Path("sign-in.toml").write_text(with_own_secret(text))
    works.save(History(work_of("book", planner.read("sample_data/small.xlsx"))), None)
    for line in "".join(examples(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "python" and arguments == ["scripts/test.py"]:
            continue  # it is running
        launcher = arguments.pop(0) if program == "python" else program
        assert launcher in ("batch-planner", "scripts/run.py")
        assert cli.main(arguments) == 0, line


def test_the_python_example_runs_and_the_json_example_has_a_plans_keys(started):
    (code,) = examples("automation.md", "python")
    (document,) = examples("automation.md", "json")
    names = {}
    exec(code, names)
    assert list(json.loads(document)) == list(json.loads(names["plan"].to_json()))


def test_a_server_on_the_network_needs_sign_in_or_the_flag(started, capsys):
    assert cli.main(["serve", "--host", "0.0.0.0"]) == 2
    assert "--sign-in" in capsys.readouterr().err
    assert cli.main(["serve", "--allow-host", "planner.example.com"]) == 2
    assert cli.main([]) == 0
    assert [flags[2] for flags in started] == ["--server.address=localhost"]


@pytest.mark.parametrize("spoil", [("allowed_users", "users"), ("client_id", "id"), (SECRET, "short"), ("=", "")])
def test_a_faulty_sign_in_file_starts_no_server(started, spoil):
    Path("sign-in.toml").write_text(with_own_secret(examples("server.md", "toml")[0]).replace(*spoil))
    assert (cli.main(["serve", "--host", "0.0.0.0", "--sign-in", "sign-in.toml"]), started) == (2, [])


def test_the_manual_lists_the_whole_api():
    text = (ROOT / "docs/automation.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([A-Za-z_]+)(?:\((.*?)\))?` \|", text, re.MULTILINE))
    assert sorted(listed) == planner.__all__
    for name in filter(str.islower, listed):
        assert re.findall(r"\w+", listed[name]) == list(inspect.signature(getattr(planner, name)).parameters)


def test_every_link_leads_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((.*?)\)", page.read_text(encoding="utf-8"))]
    assert len(links) > 20
    for page, link in links:
        file, _hash, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.is_file(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], link
