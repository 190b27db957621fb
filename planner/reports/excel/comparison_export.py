"""A comparison of plans as a workbook."""

from collections.abc import Mapping

import pandas as pd

from planner.language.messages import _
from planner.model.plan import Plan
from planner.reading.input_tables import Grid
from planner.reports.excel import export, gantt_sheet
from planner.reports.excel.writer import Writer


def workbook(plans: Mapping[str, Plan], figures: pd.DataFrame, settings: pd.DataFrame, orders: pd.DataFrame) -> bytes:
    """Return a workbook with the tables of a comparison, and a Gantt chart of each plan."""
    writer = Writer(_("Comparison of scenarios"))
    for name, title, table in (
        (_("Figures"), _("Figure"), figures.round(2)),
        (_("Settings that differ"), _("Setting"), settings),
    ):
        wrapped = {column + 1: {"text_wrap": True} for column in range(len(plans))}
        writer.table(name, Grid([title, *plans], list(table.astype(object).itertuples())), wrapped)
    export.changes(writer, _("Orders that changed"), orders)
    # Sheets go by number, since a scenario's name may be too long for one, or hold signs that Excel forbids.
    for position, (name, plan) in enumerate(plans.items(), 1):
        gantt_sheet.write(writer, plan, _("Gantt {number}", number=position), name)
    return writer.close()
