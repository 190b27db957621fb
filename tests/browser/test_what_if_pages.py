import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def keep(dashboard, name):
    dashboard.page.get_by_role("textbox", name="A name for the plan on screen").fill(name)
    dashboard.press("Keep it")


def test_comparing_two_scenarios(rush):
    rush.go("scenarios")
    keep(rush, "**one**")
    rush.enter("Operators on duty", 3)
    rush.settle()
    keep(rush, "three")
    figures, settings = (rush.page.locator(f".st-key-compared-{name}") for name in ("figures", "settings"))
    expect(figures.get_by_role("columnheader").last).to_have_text("three")
    expect(figures.get_by_text("**one**")).to_be_visible()
    expect(figures.get_by_role("row", name="Tardiness").get_by_role("cell")).to_have_text(["3", "0"])
    expect(settings.get_by_role("row", name="Operators").get_by_role("cell")).to_have_text(["1", "3"])
    expect(rush.page.locator(".js-plotly-plot")).to_have_count(2)
    changes = [row[3] for row in rush.download("Export the comparison")["Orders that changed"].values]
    assert changes.count("No longer late") == 2
    rush.press("Open")
    expect(rush.page.get_by_test_id("stPopoverBody").get_by_role("row", name="Operators")).to_be_visible()
    rush.press("Open with its settings")
    rush.expect_figure("Tardiness (h)", "3")
    expect(rush.number("Operators on duty")).to_have_value("1")

    rush.set_hours("Run hours are usually right to within (± %)", 20)
    rush.go("scenarios")
    only_with_a_spread = figures.get_by_role("row").last.get_by_role("cell")
    expect(only_with_a_spread.first).to_have_text("–")
    expect(figures).not_to_contain_text("nan")


def test_picking_a_tradeoff(rush):
    rush.go("tradeoffs")
    rush.answered()
    expect(rush.page.locator(".st-key-tradeoffs .textpoint")).to_have_text(["3", "2", "1"])
    rush.click_point("tradeoffs", "2")
    rush.expect_figure("Machines", "2")
    rush.expect_figure("Tardiness (h)", "11")
    assert 8 < float(rush.number("Machine").input_value()) < 19


def test_what_would_help_opens_on_its_answer(rush):
    rush.press("What would help?")
    rush.answered()
    expect(rush.page.locator(".breakdown")).to_contain_text("Waiting for an operator")
    expect(rush.page.get_by_text("Tardiness -2 h").filter(visible=True).first).to_be_visible()
    rush.press("Apply")
    rush.expect_figure("Tardiness (h)", "1")
    expect(rush.number("Operators on duty")).to_have_value("2")


def test_accepting_a_quote(past_rush):
    rush = past_rush
    rush.go("rush")
    rush.enter("Material", 11)
    rush.answered()
    expect(rush.page.get_by_text("holds at most 10")).to_be_visible()
    rush.enter("Material", 5)
    rush.enter("Hours", 2)
    rush.answered()
    expect(rush.page.get_by_role("heading", level=4).first).to_have_text("2021-01-11 Mon 13:00")
    expect(rush.page.get_by_role("heading", level=4).last).to_have_text("2021-01-11 Mon 03:00")
    rush.press("Accept")
    rush.expect_figure("Blocks", "4")
    rush.expect_figure("Tardiness (h)", "3")
    assert [row[0] for row in rush.download("Export to Excel")["Orders"].values][-1] == "RUSH"


def test_a_sweep_as_a_curve_and_as_a_heat_map(rush):
    rush.go("sweeps")
    rush.answered()
    expect(rush.page.locator(".st-key-sweep .textpoint")).to_have_text(["9", "7", "6", "6"])
    rush.choose("And", "Weight of a block")
    rush.answered()
    expect(rush.page.locator(".st-key-sweep .textpoint")).to_have_count(20)
    rush.click_point("sweep", "13.5")
    rush.expect_figure("Objective", "13.5")
    expect(rush.number("Block")).to_have_value("2.5")
