"""A work keeps its file of orders, and writes its plan back into that."""

import pytest

from planner.model.faults import InputError
from planner.store import works
from planner.work import changes, floor_record, mornings, order_file, uploads
from planner.work.history import History
from planner.work.importer import Importer

from actions import at, first_work, offered, planned, taken, uploaded
from workbooks import sheets

ORDERS = "order,spec,material,hours,due\na,A,4,4,2027-01-15"


@pytest.fixture(autouse=True)
def monday(set_clock):
    set_clock(at(0))


def rows_of(work):
    return order_file.written_back(work).decode().split("\n")[1:]


def test_the_file_outlives_an_upload_of_the_plant_and_a_restart():
    work = uploaded(uploaded(first_work(), ORDERS), sheets(Orders=None))
    place = works.save(History(work), None)
    history, _place = works.load(place.work)
    assert order_file.name_of(history.present.book.source) == "orders-planned.csv"
    assert rows_of(history.present) == ["a,A,4,4,2027-01-15,2027-01-11 00:00,2027-01-11 05:00,M1,2027-01-11"]


def test_the_shipping_buffer_moves_the_promised_date_and_asks_for_no_search():
    work = uploaded(first_work(), ORDERS)
    later = changes.change(work, work.problem.replace(shipping_days=2))
    assert (later.is_planned, later.plan.schedule) == (True, work.plan.schedule)
    assert rows_of(later)[0].endswith("05:00,M1,2027-01-13")
    with pytest.raises(InputError, match="Wait for the plan"):
        rows_of(changes.plan_again(later))


def test_mends_stay_out_of_the_file_and_a_removed_row_keeps_no_date():
    titles = "order,spec,material,hours,due,Planned machine"
    importer = offered(first_work(), f"{titles}\na,A,4,four,2027-01-15,\nb,Z,1,1,2027-01-15,M2")
    hours, spec = sorted(importer.errors, key=lambda fault: fault.cell[1])
    work = taken(Importer(uploads.mend(importer, {hours: "4"}, [spec])))
    assert rows_of(work) == [
        "a,A,4,four,2027-01-15,M1,2027-01-11 00:00,2027-01-11 05:00,2027-01-11",
        "b,Z,1,1,2027-01-15,,,,",
    ]


def test_the_written_back_file_needs_no_answer_again_and_finished_work_loses_its_dates():
    importer = offered(first_work(), "order,spec,material,hours,Out\na,A,4,4,2027-01-15\nb,A,9,90,2027-01-29")
    work = mornings.release(taken(Importer(uploads.correct(importer, columns={"due": "Out"}))), "")
    again = uploads.take(offered(work, order_file.written_back(work)))
    assert again.book.orders == work.book.orders
    later = planned(mornings.replan(floor_record.settle(again, at(24), ["a"], ()), at(24)))
    assert [row.count("2027") for row in rows_of(later)] == [1, 4]
