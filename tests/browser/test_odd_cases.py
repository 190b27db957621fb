import sys
from datetime import datetime

import pytest
from playwright.sync_api import expect

from driver import CLOCKED, PATIENCE, Server
from workbooks import RUSH, sheets, xlsx

pytestmark = pytest.mark.browser

MARKUP = "<i>{}</i> **x** :red[y] [z](/a) $q$ <img src=m>"


def test_markup_in_names_is_plain_text_on_every_page(dashboard, tmp_path):
    spec = MARKUP.format("spec")
    page = dashboard.page
    book = sheets(
        Orders=[RUSH["Orders"][0], *((MARKUP.format(name), spec, 10, 8, 9, MARKUP) for name in "abc")],
        Specs=[("spec", "capacity"), (spec, 10)],
        Machines=[("machine", spec), *((MARKUP.format(number), 1) for number in range(3))],
    )
    dashboard.upload(xlsx(book, tmp_path / "book.xlsx"))
    dashboard.settle()
    dashboard.go("scenarios")
    page.get_by_role("textbox", name="A name for the plan on screen").fill(MARKUP.format("scenario"))
    dashboard.press("Keep it")
    dashboard.enter("Block", 2)
    dashboard.settle()
    shown = set()
    for name in dashboard.tour():
        if name in ("remedies", "rush"):
            dashboard.answered()
        if name == "plan":
            dashboard.choose("Colour by", "Colour: customer")
            page.locator(".st-key-late-0 button").click()
            dashboard.answered()
            expect(page.get_by_role("tab", name="Pin")).to_be_visible()
        text = page.get_by_test_id("stApp").text_content().replace("\u2060", "")
        whole = text.count("</i> **x** :red[y] [z](/a) $q$ <img src=m>")
        assert not dashboard.failures(), name
        assert (name, text.count("<img src=m>"), page.locator("img[src=m], a[href='/a'], .katex").count()) == (
            name,
            whole,
            0,
        )
        shown |= {name} if whole else set()
    assert shown >= {"plan", "dispatch", "rush", "scenarios", "load"}
    assert [url for url in dashboard.requests if dashboard.address not in url and url.startswith("http")] == []


def test_each_user_has_their_own_language_and_the_switch_is_remembered(visitor, server):
    first = visitor(server, "ja-JP")
    second = visitor(server, "ja-JP")
    for user in (first, second):
        user.open("today?sample=small")  # a cold deep link, which must bring the sidebar too
    expect(first.number("Operators on duty")).to_be_visible()
    first.page.get_by_role("radio", name="English").click()
    expect(first.page.get_by_role("button", name="Export to Excel")).to_be_visible()
    second.go("orders")
    expect(second.page.get_by_role("button", name="Excel に出力")).to_be_visible()
    first.open("today?sample=small")
    expect(first.page.get_by_role("button", name="Export to Excel")).to_be_visible()


def test_a_large_plan_says_what_is_left_out_and_finds_an_order(dashboard, tmp_path):
    page = dashboard.page
    specs = [f"S{index:02}" for index in range(40)]
    book = sheets(
        Orders=[
            ("order", "spec", "material", "hours", "due"),
            *((f"o-{spec}", spec, 1, 1, datetime(2028, 1, 1)) for spec in specs),
        ],
        Specs=[("spec", "capacity"), *((spec, 10) for spec in specs)],
        Machines=[("machine", "specs"), *((f"M{spec}", spec) for spec in specs)],
    )
    dashboard.upload(xlsx(book, tmp_path / "wide.xlsx"))
    dashboard.settle()
    expect(page.get_by_text("The chart shows 20 of 40 orders, on 20 of 40 machines.")).to_be_visible()
    expect(page.locator(".st-key-gantt-overview .heatmaplayer")).to_be_attached()
    page.set_viewport_size({"width": 1366, "height": 650})
    expect(dashboard.rows("y").last).not_to_be_in_viewport()
    dashboard.find("ｏ-s39")
    expect(dashboard.rows("y").last).to_have_text("S39  MS39")
    expect(dashboard.rows("y").last).to_be_in_viewport()
    expect(page.locator(".time-axis .xtick").first).to_be_in_viewport()
    dashboard.find("")
    dashboard.press("Filter")
    dashboard.choose("Specs", "S03")
    expect(dashboard.rows("y")).to_have_text(["S03  MS03"])


def test_a_page_that_fails_says_so_briefly_and_keeps_the_work(rush_on_own_server, tmp_path):
    planner = rush_on_own_server
    database = tmp_path / "planner.sqlite"
    content = database.read_bytes()
    database.write_bytes(b"damaged" * 999)
    planner.go("scenarios")
    expect(planner.page.locator(".st-key-failure")).to_contain_text("Your plan is still open in this tab")
    expect(planner.page.get_by_text("Traceback")).to_have_count(0)
    assert "Traceback" in (tmp_path / "planner.log").read_text()
    planner.go("plan")
    planner.expect_figure("Tardiness (h)", "3")
    assert planner.download("Export to Excel")["Orders"].max_row == 4
    database.write_bytes(content)


def test_a_late_poll_from_the_last_page_does_not_freeze_one_that_ended_early(sample):
    page = sample.page
    sample.go("orders")
    search = page.get_by_role("textbox", name="Search")
    search.fill("no such order")
    search.press("Enter")
    expect(page.get_by_text("No order matches.")).to_be_visible()
    sample.go("what_if")
    expect(page.get_by_text("Solving…")).to_be_visible()
    page.evaluate("""() => {
        const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (poll) {
            const copy = poll.slice();
            window.pollAgain = () => send.call(this, copy);
            (WebSocket.prototype.send = send).call(this, poll);
        };
    }""")
    page.wait_for_function("() => Boolean(window.pollAgain)")
    sample.go("orders")
    expect(page.get_by_text("No order matches.")).to_be_visible()
    page.evaluate("pollAgain()")
    page.wait_for_timeout(500)
    search.fill("")
    search.press("Enter")
    expect(page.locator(".st-key-tardiness")).to_be_visible()


FAILING_UNDO = f"""
from planner.dashboard.state.workspace import Workspace
Workspace.undo = lambda *_arguments: 1 / 0
{CLOCKED}"""


def test_a_failed_action_leaves_the_page_following_its_solve(visitor, tmp_path):
    with Server(command=(sys.executable, "-c", FAILING_UNDO), BATCH_PLANNER_DATA=str(tmp_path)) as server:
        dashboard = visitor(server)
        page = dashboard.page
        dashboard.open()
        dashboard.settle()
        dashboard.enter("Operators on duty", 1)
        page.locator(".st-key-undo button").first.click()
        expect(page.get_by_text("That did not work.")).to_be_visible()
        expect(page.locator(".st-key-settled")).to_be_visible(timeout=PATIENCE)
        dashboard.go("method")
