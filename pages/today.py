"""The morning in three steps: today's orders and events, the new plan, and its dispatch lists."""

from planner.dashboard.sections import dispatch, release, replan
from planner.dashboard.tab import session
from planner.dashboard.views import section_bar

if session.may_edit():
    section_bar.show("today", {"replan": replan, "release": release, "dispatch": dispatch}, numbered=True)
else:
    dispatch.show()
