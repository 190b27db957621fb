"""The orders and the plant, and how their files were read."""

from planner.dashboard.sections import tables, upload
from planner.dashboard.views import section_bar

section_bar.show("data", {"tables": tables, "import": upload})
