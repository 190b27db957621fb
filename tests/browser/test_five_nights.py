"""Five nights on the command line, and the morning after."""

from datetime import date

import pytest
from nights import FIRST_NIGHT, NIGHTS, run_night
from playwright.sync_api import expect

from planner.analysis import performance
from planner.store import database, works

from driver import Server

pytestmark = pytest.mark.browser


def test_five_nights_leave_one_work_with_five_releases_and_the_weeks_figures(visitor, tmp_path, set_clock):
    """Each order's due day, its day in the released plan, and when the floor finished it:

    4500-10  due Thu 14  planned Thu 14  Thu 14   on time   as planned
    4500-20  due Fri 15  planned Fri 15  Mon 18   late      missed      (both count in the week of Friday)
    4501-10  due Wed 20  planned Mon 18  Tue 19   on time   missed
    4502-10  due Tue 19  planned Tue 19  Tue 19   on time   as planned
    4503-10  due Fri 22  planned Thu 21  is not due yet, and counts nowhere
    """
    for night in (FIRST_NIGHT, *NIGHTS):
        set_clock(night.time)
        assert run_night(night, tmp_path, "--release") == 0
    (entry,) = works.entries()
    assert (entry.title, entry.releases) == ("Plant", 5)
    weeks = performance.weeks(works.load(entry.work)[0].present.plan)
    assert list(weeks.itertuples(index=False)) == [(date(2027, 1, 11), 2, 1, 2, 1), (date(2027, 1, 18), 2, 2, 2, 1)]

    clock = tmp_path / "clock"
    clock.write_text("2027-01-20T07:30")
    with Server(BATCH_PLANNER_DATA=str(database.path().parent), CLOCK=str(clock)) as server:
        tab = visitor(server)
        page = tab.page
        tab.open()
        expect(page.locator(".st-key-status-title")).to_contain_text("On the floor")
        news = page.locator(".st-key-notice-bedtime")
        expect(news).to_contain_text("4 runs have replanned")
        expect(news).to_contain_text("New: 1. Finished: 4. Moved to another machine: 0. Newly late: 0.")
        tab.press("See the changes")
        expect(page.get_by_role("combobox", name="Compared with")).to_have_value("4. Released 2027-01-18 Mon 22:00")
        page.get_by_text("How we did").click()
        expect(page.locator(".st-key-weeks .point")).to_have_count(4)
        shares = page.locator(".st-key-weeks .js-plotly-plot").evaluate("plot => plot._fullData.map(row => [...row.y])")
        assert shares == [[0.5, 1], [0.5, 0.5]]
        tab.press("OK")
        expect(news).to_have_count(0)
