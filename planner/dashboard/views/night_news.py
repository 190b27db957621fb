"""What the command line has done to the work since the planner last looked."""

from functools import partial

import streamlit as st

from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, listing, ngettext
from planner.work import mornings, nights
from planner.work.work import Night

_MOST_NAMED = 5


def show(workspace: Workspace, page: str) -> None:
    """Draw the notice of the runs that are news, if there are any. `page` is the place on screen."""
    work = workspace.work
    night = work.night
    if night is None or night.is_seen:
        return

    def dismiss() -> None:
        workspace.note(workspace.work.with_night_seen())

    time = labels.moment(night.at)
    lines = []
    if night.obstacle:
        lines.append(_("**The run of {time} made no plan.**", time=time) + " " + widgets.literal(night.obstacle))
    if night.runs:
        lines.append(f"{_headline(night, mornings.is_released(work))} {_counts(night)}")
    if night.stale_file:
        lines.append(widgets.literal(nights.stale_statement(night.stale_file)))
    actions = {_("OK"): dismiss}
    if night.runs and page != "release":
        actions = {_("See the changes"): partial(go_next_to, "release"), **actions}
    is_troubled = night.obstacle or night.stale_file or night.newly_late
    widgets.notice(st.warning if is_troubled else st.info, "  \n".join(lines), "bedtime", actions)


def _headline(night: Night, is_released: bool) -> str:
    time = labels.moment(night.at)
    if night.obstacle:
        return ngettext("The run before it:", "The {n} runs before it:", night.runs)
    if night.runs > 1:
        return _("**{count} runs have replanned, the last on {time}.**", count=night.runs, time=time)
    if is_released:
        return _("**The run of {time} replanned and released.**", time=time)
    return _("**The run of {time} replanned.**", time=time)


def _counts(night: Night) -> str:
    """Say how many orders are new, finished, moved and newly late, and name the last kind."""
    text = _(
        "New: {new:,}. Finished: {finished:,}. Moved to another machine: {moved:,}. Newly late: {late:,}",
        new=len(night.new),
        finished=len(night.finished),
        moved=len(night.moved),
        late=len(night.newly_late),
    )
    names = widgets.literal(listing(sorted(night.newly_late), _MOST_NAMED))
    return _("{counts} ({orders}).", counts=text, orders=names) if names else _("{counts}.", counts=text)
