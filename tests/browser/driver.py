"""A dashboard server on localhost, and a planner's actions in the browser."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
from playwright.sync_api import Error, expect

from planner.dashboard.tab.navigation import page_of, pages, sections
from planner.language.messages import catalog

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 240_000  # milliseconds; the first solve compiles
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# On a busy machine the script may start long after an action, so each message to the server waits for a run to end.
NOTE_MESSAGES = """
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) { window.askedAt = Date.now(); send.call(this, message); };
    new MutationObserver(([change]) => { if (change.target.dataset.testScriptState === "notRunning") askedAt = 0; })
        .observe(document, {subtree: true, attributeFilter: ["data-test-script-state"]});
"""
ANSWERED = """() => Date.now() - (window.askedAt ?? 0) > 4000 && document.querySelector(
    "[data-test-script-state=notRunning]:not(:has([data-testid=stSkeleton]))")"""


# The command line on a clock that a test sets: to the time in the file CLOCK, or else CLOCK_OFFSET seconds back.
CLOCKED = """
import datetime, os, pathlib, sys
from planner import cli
from planner.model import clock
offset = datetime.timedelta(seconds=float(os.environ.get("CLOCK_OFFSET", 0)))
clock.now = lambda: datetime.datetime.now() - offset
if "CLOCK" in os.environ:
    clock.now = lambda: datetime.datetime.fromisoformat(pathlib.Path(os.environ["CLOCK"]).read_text())
sys.exit(cli.main())
"""


def places():
    return [place for page in pages() for place in sections().get(page, [page])]


def launch(start, *flags):
    """`start` is one of Playwright's ways to launch Chromium."""
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")  # the first takes less time
    for choice in ({"executable_path": chromium}, {"channel": "chrome"}, {"channel": "msedge"}):
        try:
            return start(args=[*QUIET, *flags], **choice)
        except Error:
            continue
    return None


class Server:
    def __init__(self, *flags, command=(sys.executable, "-c", CLOCKED), folder=ROOT, **variables):
        self.command = command
        self.flags = flags
        self.folder = folder
        with socket.socket() as probe:
            probe.bind(("localhost", 0))
            self.port = probe.getsockname()[1]
        self.address = f"http://localhost:{self.port}/"
        self.variables = os.environ | variables

    def __enter__(self):
        command = [*self.command, "serve", "--port", str(self.port), "--no-browser", *self.flags]
        self.process = subprocess.Popen(command, cwd=self.folder, env=self.variables, stdout=subprocess.DEVNULL)
        while self.process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("localhost", self.port)) == 0:
                    return self
            time.sleep(0.05)
        raise RuntimeError("the server did not start")

    def __exit__(self, *_error):
        self.process.kill()
        self.process.wait()

    def kill_and_restart(self):
        self.__exit__()
        self.__enter__()


class Dashboard:
    def __init__(self, page, address, language="en"):
        self.page = page
        self.address = address
        self.language = language
        self.requests = []
        page.on("request", lambda request: self.requests.append(request.url))
        page.add_init_script(NOTE_MESSAGES)

    def say(self, message, context=""):
        """The actions below take English labels, whatever the page's language."""
        words = catalog(self.language)
        return words.gettext(words.pgettext(context, message))

    def open(self, path=""):
        self.page.goto(self.address + path)
        self.settle()
        if self.page.locator(".st-key-machine-bounds").count():
            expect(self.page.locator("[data-testid=stSidebar] .dvn-scroller")).to_be_attached()
        self.idle()

    def idle(self):
        """Wait until the page has answered the last action."""
        self.page.wait_for_timeout(300)
        self.page.wait_for_function(ANSWERED, polling=50, timeout=PATIENCE)

    def settle(self):
        """Wait until the solve is over, and let no quiet search change its plan."""
        self.idle()
        expect(self.page.locator(".st-key-settled")).to_be_visible(timeout=PATIENCE)
        self.idle()
        if self.page.evaluate("[...document.querySelectorAll('.st-key-stop-quiet button')].map(node => node.click())"):
            self.idle()
            expect(self.page.locator(".st-key-stop-quiet")).to_have_count(0)
            self.page.wait_for_timeout(1_000)  # for the run that ends the polling
            self.idle()

    def link(self, page):
        return self.page.get_by_test_id("stTopNavLink").get_by_text(self.say(pages()[page]), exact=True)

    def section(self, place):
        title = self.say(sections()[page_of(place)][place])
        return self.page.locator(".st-key-sections").get_by_role("radio", name=title)

    def go(self, place):
        """To a page or a section, by its name."""
        page = page_of(place)
        if page == place or self.page.url.partition("?")[0] != self.address + page:
            self.link(page).click()
            self.idle()
        if page != place and not self.section(place).is_checked():
            self.section(place).click()
            self.idle()

    def press(self, label):
        self.page.get_by_role("button", name=self.say(label)).filter(
            has=self.page.get_by_text(self.say(label), exact=True)
        ).first.click()
        self.idle()

    def answered(self):
        """Wait until the analysis on the page is over."""
        self.idle()
        expect(self.page.get_by_text(self.say("Solving…"))).to_have_count(0, timeout=PATIENCE)
        self.idle()

    def click_point(self, chart, text):
        box = self.page.locator(f".st-key-{chart} .textpoint").get_by_text(text, exact=True).bounding_box()
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=150)
        self.idle()

    def drag(self, start, end=None, origin="2027-01-11T00:00Z", rows="yaxis"):
        """Between places given as (row, hours from the start). Without an end, a click."""
        pixels = """(plot, [row, hours, origin, rows]) => {
            const {xaxis, [rows]: yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            const x = xaxis._offset + xaxis.l2p(Date.parse(origin) + hours * 3600000);
            return [box.left + x, box.top + yaxis._offset + yaxis.l2p(row)];
        }"""
        self.page.wait_for_function("() => Boolean(window.stopDragging)")
        plot = self.page.locator(".st-key-gantt .js-plotly-plot")
        first, last = (plot.evaluate(pixels, [*place, origin, rows]) for place in (start, end or start))
        self.page.mouse.move(*first)
        self.page.mouse.down()
        self.page.mouse.move(*last, steps=6)
        self.page.mouse.up()
        self.idle()

    def failures(self):
        return self.page.locator(".st-key-failure, [data-testid=stException]").count()

    def tour(self):
        """Open every page and section in turn, and give its name."""
        for place in places():
            self.go(place)
            yield place

    def upload(self, *paths):
        field = self.page.locator("input[type=file]").first.element_handle()
        field.set_input_files(paths)
        self.page.wait_for_function("field => !field.isConnected", arg=field)  # a new one replaces it
        self.idle()

    def number(self, label):
        return self.page.get_by_role("spinbutton", name=self.say(label), exact=True)

    def enter(self, label, value):
        self.number(label).fill(str(value))
        self.number(label).press("Enter")
        self.idle()

    def set_hours(self, label, value):
        self.go("tables")
        self.page.get_by_role("tab", name=self.say("Specs")).click()
        self.enter(label, value)
        self.settle()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=self.say(label), exact=True).click()
        self.page.get_by_role("option", name=self.say(option), exact=True).click()
        self.idle()

    def open_cell(self, container, x, y):
        """The field for the cell of a table at a pixel position: tables are drawn on a canvas."""
        table = self.page.locator(f".st-key-{container} .dvn-scroller")
        table.hover(position={"x": x, "y": y})
        self.page.wait_for_timeout(200)
        table.click(position={"x": x, "y": y}, delay=50)
        self.page.wait_for_timeout(300)
        self.page.keyboard.press("Enter")
        return self.page.locator(".gdg-input")

    def edit_cell(self, container, x, y, text):
        field = self.open_cell(container, x, y)
        field.fill(text)
        self.page.wait_for_timeout(200)
        field.press("Enter")
        self.idle()

    def paste_rows(self, container, text):
        """Add a row at the foot of a table, and paste there as from Excel."""
        table = self.page.locator(f".st-key-{container} .dvn-scroller")
        table.click(position={"x": 110, "y": table.bounding_box()["height"] - 18})
        field = self.page.locator(".gdg-input")
        expect(field).to_be_focused()  # the new row opens for typing, once the script for that has been fetched
        self.idle()
        field.press("Escape")
        expect(field).to_have_count(0)
        # The row is ticked first, as a click on a cell that is still selected would open it again.
        for x, part in ((16, "tr"), (110, "td")):
            table.click(position={"x": x, "y": table.bounding_box()["height"] - 53}, delay=50)
            expect(self.page.locator(f".st-key-{container} {part}[aria-selected=true]")).to_be_attached()
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")
        self.page.wait_for_timeout(300)
        self.idle()

    def figure(self, label):
        return self.page.get_by_test_id("stMetric").filter(
            has=self.page.get_by_text(self.say(label, "count"), exact=True)
        )

    def value(self, label):
        return float(self.figure(label).get_by_test_id("stMetricValue").inner_text().replace(",", ""))

    def expect_figure(self, label, text):
        expect(self.figure(label).get_by_test_id("stMetricValue")).to_have_text(text)

    def find(self, order):
        self.page.get_by_role("textbox", name=self.say("Find an order")).fill(order)
        self.page.keyboard.press("Enter")

    def rows(self, axis):
        """The names of the machines in use (y) or the operators (y2)."""
        return self.page.locator(f".st-key-gantt .{axis}tick text").filter(has_not_text=self.say("free"))

    def bars(self, axis):
        traces = self.page.locator(".st-key-gantt .js-plotly-plot").evaluate("plot => plot.data")
        return [(trace["name"], trace["base"], trace["y"]) for trace in traces if trace.get("yaxis") == axis]

    def row_starting(self, clock):
        """The machine row whose set-up starts at that time of day."""
        _name, starts, rows = next(trace for trace in self.bars("y") if trace[0] == self.say("Set-up"))
        return next(row for start, row in zip(starts, rows, strict=True) if start.endswith(clock))

    def download(self, label):
        with self.page.expect_download() as caught:
            self.page.get_by_role("button", name=self.say(label)).click()
        with Path(caught.value.path()).open("rb") as file:
            return openpyxl.load_workbook(file)


def ready_for_upload(opened):
    """On the page that is quickest to draw."""
    opened.page.goto(opened.address + "data?sample=small&view=import")
    expect(opened.page.get_by_test_id("stTextArea")).to_be_visible()
    opened.idle()
    return opened
