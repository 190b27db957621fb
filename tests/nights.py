"""Five nights of a plant with one machine, which makes one order a day: set-up at 8:00, and its run until 15:00."""

from datetime import datetime
from typing import NamedTuple

from planner.cli import main

from workbooks import sheets, xlsx

PLANT = sheets(
    Orders=None,
    Specs=[("spec", "capacity"), ("A", 1)],
    Machines=[("machine", "specs"), ("M1", "A")],
    Shifts=[("days", "from", "to"), ("Mon-Fri", "08:00", "17:00")],
    Settings=list((dict(sheets()["Settings"]) | {"start": datetime(2027, 1, 14, 8)}).items()),
)
ROWS = {
    "thursday": "00004500,0010,A,1,6,2027-01-14,2027-01-14\n",
    "friday": "00004500,0020,A,1,6,2027-01-15,2027-01-15\n",
    "monday": "00004501,0010,A,1,6,2027-01-20,2027-01-18\n",
    "tuesday": "00004502,0010,A,1,6,2027-01-19,2027-01-19\n",
    "later": "00004503,0010,A,1,6,2027-01-22,2027-01-21\n",
}


class Night(NamedTuple):
    time: datetime
    orders: str  # the keys of their ROWS
    reports: str = ""
    extra_rows: str = ""


FIRST_NIGHT = Night(datetime(2027, 1, 13, 22), "thursday friday monday later")
NIGHTS = [
    Night(datetime(2027, 1, 14, 22), "friday monday later", "4500,10,2027-01-14 08:00,2027-01-14 15:00,\n"),
    Night(datetime(2027, 1, 15, 22), "friday monday later", "4500,20,2027-01-15 08:00,,2027-01-18 10:00\n"),
    Night(
        datetime(2027, 1, 18, 22),
        "monday tuesday later",
        "4500,20,2027-01-15 08:00,2027-01-18 10:00,\n4501,10,2027-01-18 16:00,,2027-01-19 09:00\n",
    ),
    Night(
        datetime(2027, 1, 19, 22),
        "later",
        "4501,10,2027-01-18 16:00,2027-01-19 09:00,\n4502,10,2027-01-19 10:00,2027-01-19 16:30,\n",
    ),
]


def orders_file(night, folder):
    rows = "".join(ROWS[name] for name in night.orders.split()) + night.extra_rows
    (folder / "orders.csv").write_text("Order No.,Line,Spec,Material,Hours,Due date,Release date\n" + rows)
    return str(folder / "orders.csv")


def floor_file(night, folder):
    (folder / "floor.csv").write_text("Order,Line,Start,End,Expected end\n" + night.reports)
    return str(folder / "floor.csv")


def run_night(night, folder, *flags):
    """Returns the exit status."""
    if night.reports:
        command = ["replan", orders_file(night, folder), "--progress", floor_file(night, folder)]
    else:
        plant = folder / "plant.xlsx"
        command = ["solve", orders_file(night, folder), "--plant", str(plant if plant.exists() else xlsx(PLANT, plant))]
    return main([*command, "--work", "Plant", "--method", "paper", *flags])
