"""A shop whose ERP system exports a row for each operation."""

import pytest
from playwright.sync_api import expect

from actions import at
from driver import Server, ready_for_upload
from workbooks import xlsx

pytestmark = pytest.mark.browser

HEADER = "Prod. Order,Item,Qty,Operation No.,Work Center,Run time (h),Wait time (h),Due date,Status\n"
MONDAY = """4500,Shaft,10,0010,Saw,4,,2027-01-13,{sawn}
4500,Shaft,10,0020,Mill,6,,2027-01-13,Open
4500,Shaft,10,0030,,,24,2027-01-13,Open
"""
PLANT = {
    "Machines": [("machine",), ("Saw",), ("Mill",)],
    "Settings": [("setting", "value"), ("start", at(0)), ("operators", 1)],
}


def run_ends(tab, file):
    """When each step of the export ends, in hours."""
    book = tab.download("Export to Excel")
    book.save(file)
    header, *rows = book["Step plan"].values
    return {f"{row[0]}:{row[1]}": (row[header.index("End")] - at(0)).total_seconds() / 3600 for row in rows}


def test_a_routing_is_uploaded_dragged_quoted_half_made_replanned_and_exported(visitor, tmp_path):
    clock = tmp_path / "clock"
    clock.write_text(at(0).isoformat())
    orders = tmp_path / "operations.csv"
    orders.write_text(HEADER + MONDAY.format(sawn="Open"))
    export = tmp_path / "plan.xlsx"
    with Server(BATCH_PLANNER_DATA=str(tmp_path / "data"), CLOCK=str(clock)) as server:
        tab = ready_for_upload(visitor(server))
        page = tab.page
        tab.upload(orders, xlsx(PLANT, tmp_path / "plant.xlsx"))
        tab.settle()
        tab.drag((0, 2), (0, 4))
        assert run_ends(tab, export) == {"4500:10": 6, "4500:20": 12, "4500:30": 36}
        tab.drag((1, 9), (1, 5))
        expect(page.locator(".st-key-refusal")).to_contain_text("4500:10")

        tab.go("rush")
        tab.enter("Pieces", 20)
        tab.answered()
        tab.press("Accept")
        promised = run_ends(tab, export)["RUSH:30"]
        tab.go("release")
        tab.press("Release this plan")

        (later := tmp_path / "later").write_text(at(7).isoformat())
        later.replace(clock)
        tab.go("replan")
        tab.choose("What happened", "An order has finished")
        page.get_by_role("combobox", name="Order", exact=True).click()
        page.get_by_role("option", name="4500:10").click()
        tab.idle()
        tab.press("Record")
        page.locator(".st-key-replan button").click()
        tab.settle()
        replanned = run_ends(tab, export)
        assert list(replanned) == ["4500:20", "4500:30", "RUSH:10", "RUSH:20", "RUSH:30"]
        assert (replanned["4500:30"], replanned["RUSH:30"] <= promised) == (36, True)

        tab.open("?sample=small")
        tab.upload(export)
        tab.settle()
        assert run_ends(tab, tmp_path / "again.xlsx") == replanned
