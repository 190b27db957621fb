"""Retake the manual's pictures. Needs requirements-dev.txt, Chromium and a Japanese font."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.browser.driver import Dashboard, Server, launch  # noqa: E402


def shoot(tab: Any, name: str) -> None:
    """Save a picture of the tab in docs/images, with few colours to keep it small."""
    file = ROOT / "docs" / "images" / f"{name}.png"
    tab.page.mouse.move(0, 0)
    tab.page.wait_for_timeout(1_500)
    tab.page.screenshot(path=file)
    Image.open(file).quantize(method=Image.Quantize.FASTOCTREE).save(file, optimize=True)


def what_if(tab: Any) -> None:
    """Take the pictures of a late order and of the what-if questions."""
    tab.page.locator(".st-key-late-0 button").click()
    tab.answered()
    shoot(tab, "late")
    tab.press("Close")
    tab.enter("Operators on duty", 1)
    tab.settle()
    for name in ("remedies", "rush", "tradeoffs"):
        tab.go(name)
        tab.answered()
        shoot(tab, name)


def daily_work(tab: Any) -> None:
    """Take the picture of replanning after a breakdown."""
    tab.open("?sample=plant")
    tab.go("release")
    tab.press("Release this plan")
    tab.go("replan")
    tab.choose("What happened", "A machine is down")
    tab.press("Record")
    shoot(tab, "replan")


def main() -> None:
    """Start a server and a browser, and take every picture."""
    expect.set_options(timeout=30_000)
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
        Server(BATCH_PLANNER_DATA=folder) as server,
    ):
        browser = launch(playwright.chromium.launch)
        for locale, name in (("ja-JP", "plan-ja"), ("en-US", "plan")):
            page = browser.new_page(viewport={"width": 1366, "height": 650}, locale=locale)
            tab = Dashboard(page, server.address, locale[:2])
            page.goto(server.address)
            for shown in (1, 0):  # the quiet search runs its course
                expect(page.locator(".st-key-stop-quiet")).to_have_count(shown, timeout=120_000)
            shoot(tab, name)
        what_if(tab)
        daily_work(tab)
        tab.open("?sample=moulding")
        shoot(tab, "changeovers")


if __name__ == "__main__":
    main()
