"""Questions that are answered by planning."""

from planner.dashboard.sections import remedies, rush, scenarios, sweeps, tradeoffs
from planner.dashboard.views import section_bar

sections = {"remedies": remedies, "rush": rush, "tradeoffs": tradeoffs, "sweeps": sweeps, "scenarios": scenarios}
section_bar.show("what_if", sections)
