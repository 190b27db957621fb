from dataclasses import replace

from planner.model.facts import Progress
from planner.work import floor_record, mornings
from planner.work.work import work_of

from actions import at, planned, times
from plants import routed, shop_of, step

SHAFT = routed("Shaft", step(20, "Lathe", wait=8), step(4, "Mill"), step(wait=30), step(2, "Check"), due=None)
GEAR = routed("Gear", step(10, "Hob", wait=56), due=None)
BOX = routed("Box", step(5, "Bench", after="Shaft Gear"), due=72)


def morning(work, hours, orders, *facts):
    work = floor_record.record(work.replace(book=replace(work.book, orders=orders)), facts)
    return mornings.release(planned(mornings.replan(work, at(hours)), 200), "")


def shaft_from(place):
    return replace(SHAFT, operations=SHAFT.operations[place:])


def test_a_gearbox_goes_through_four_mornings(set_clock):
    set_clock(at(0))
    work = mornings.release(planned(work_of("", shop_of(SHAFT, GEAR, BOX)), 200), "")
    assert (times(work)["Shaft:40"], times(work)["Box:10"]) == ((62, 64), (66, 71))  # the gear cures until 10 + 56 h

    # The lathe ended an hour late, so the shaft cools until 29 h. The gear has left the export, and still cures.
    work = morning(work, 24, (shaft_from(1), BOX), Progress("Shaft:10", finished=at(21)))
    assert times(work) == {"Shaft:20": (29, 33), "Shaft:40": (63, 65), "Box:10": (66, 71)}

    # The shaft was sent at 36 h, so it has been milled, and is back at 66 h.
    work = morning(work, 48, (shaft_from(1), BOX), Progress("Shaft:30", started=at(36)))
    assert (times(work), work.plan.late_minutes) == ({"Shaft:40": (66, 68), "Box:10": (68, 73)}, {"Box": 60})

    # It is still away, so neither the check nor the box has begun.
    work = morning(work, 72, (shaft_from(2), BOX), Progress("Shaft:30", expected_end=at(80)))
    assert (times(work), work.floor.state.fixed) == ({"Shaft:40": (80, 82), "Box:10": (82, 87)}, ())

    work = morning(work, 96, (shaft_from(3), BOX), Progress("Box", finished=at(88)))
    assert (work.problem.orders, work.problem.warnings) == ((), ())
    finished = {delivery.order: delivery.finished for delivery in work.floor.state.deliveries}
    assert finished == {"Gear": at(66), "Shaft": at(82), "Box": at(88)}


def test_a_step_that_is_taken_back_is_planned_again_with_those_behind_it(set_clock):
    set_clock(at(0))
    work = mornings.release(planned(work_of("", shop_of(SHAFT)), 200), "")
    work = morning(work, 24, (SHAFT,), Progress("Shaft:10", finished=at(20)))
    work = floor_record.unfinish(work, ["Shaft:10"])
    assert work.plan.completions == {"Shaft": 64 * 60}
    work = morning(work, 30, (SHAFT,))
    assert times(work) == {"Shaft:10": (30, 50), "Shaft:20": (58, 62), "Shaft:40": (92, 94)}
