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


def shoot(tab: Any, name: str, height: int = 900) -> None:
    file = ROOT / "docs" / "images" / f"{name}.png"
    tab.page.mouse.move(0, 0)
    tab.page.wait_for_timeout(1_500)
    tab.page.screenshot(path=file, clip={"x": 0, "y": 0, "width": 1440, "height": height})
    Image.open(file).quantize(method=Image.Quantize.FASTOCTREE).save(file, optimize=True)


def what_if(tab: Any) -> None:
    tab.enter("Set-up (h)", 3)
    tab.enter("Operators (h)", 1)
    tab.settle()
    tab.go("plan")
    shoot(tab, "late")
    questions = [
        ("remedies", "What would help", "Find remedies", 620),
        ("rush", "Rush order", "Quote", 560),
        ("tradeoffs", "Trade-offs", "Explore", 720),
    ]
    for name, page, button, height in questions:
        tab.go(page, "What if")
        tab.study(button)
        shoot(tab, name, height)


def daily_work(tab: Any) -> None:
    tab.open("?sample=plant")
    tab.page.set_viewport_size({"width": 1440, "height": 1050})
    tab.choose("Order", "SO-4103")
    tab.page.get_by_role("tab", name="Pin").click()
    tab.idle()
    tab.press("Pin its block")
    shoot(tab, "edit", 1025)
    tab.go("release")
    tab.press("Release this plan")
    tab.go("replan")
    tab.choose("What happened", "A machine is down")
    tab.press("Record")
    shoot(tab, "replan", 680)


def main() -> None:
    expect.set_options(timeout=30_000)
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
        Server(BATCH_PLANNER_DATA=folder) as server,
    ):
        browser = launch(playwright.chromium.launch)
        for locale, name in (("ja-JP", "plan-ja"), ("en-US", "plan")):
            page = browser.new_page(viewport={"width": 1440, "height": 900}, locale=locale)
            tab = Dashboard(page, server.address, locale[:2])
            tab.open()
            shoot(tab, name)
        what_if(tab)
        daily_work(tab)
        tab.open("?sample=moulding")
        shoot(tab, "changeovers")


if __name__ == "__main__":
    main()
