"""The planner's words for columns and settings, shared by the pages and the export."""

from planner.model.messages import _


def columns() -> dict[str, str]:
    return {
        "order": _("Order"),
        "spec": _("Spec"),
        "machine": _("Machine"),
        "block": _("Block"),
        "completion": _("Completion"),
        "due": _("Due"),
        "tardiness": _("Tardiness (h)"),
        "priority": _("Priority"),
        "material": _("Material"),
        "hours": _("Hours"),
        "setup_start": _("Set-up starts"),
        "run_start": _("Run starts"),
        "run_end": _("Run ends"),
        "maintenance_start": _("Maintenance starts"),
        "maintenance_end": _("Maintenance ends"),
        "fill": _("Fill"),
        "late_orders": _("Late orders"),
        "orders": _("Orders"),
        "operator": _("Operator"),
        "start": _("Start"),
        "end": _("End"),
        "task": _("Task"),
    }


def tasks() -> dict[str, str]:
    return {"setup": _("Set-up"), "maintenance": _("Maintenance")}


def settings() -> dict[str, str]:
    return {
        "operators": _("Operators (h)"),
        "setup_hours": _("Set-up hours"),
        "maintenance_hours": _("Maintenance hours"),
        "weight_tardiness": _("Weight of an hour late"),
        "weight_blocks": _("Weight of a block"),
        "weight_machines": _("Weight of a machine"),
    }


def methods() -> dict[str, str]:
    return {"search": _("Search"), "paper": _("Paper's heuristic"), "exact": _("Exact")}


def operator(number: int) -> str:
    return _("Operator {number}", number=number)
