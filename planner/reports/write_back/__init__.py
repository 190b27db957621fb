"""The planner's own order table, given back with the plan's dates and machines."""

from planner.reports.write_back.order_file import WrittenBack, filled, is_filled, name_for, require_writable, suffix_for

__all__ = ["WrittenBack", "filled", "is_filled", "name_for", "require_writable", "suffix_for"]
