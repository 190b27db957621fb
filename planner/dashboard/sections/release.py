"""What differs from the plan on the floor, releasing this one, and the plans released before."""

from functools import partial
from typing import Any

import streamlit as st

from planner.analysis import alternative_plans, differences
from planner.dashboard.sections import track_record_panel
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, reopening, what_if_panel, widgets
from planner.language import labels
from planner.language.messages import _, ngettext
from planner.model.plan import Plan
from planner.reports import plan_tables
from planner.reports.excel import export
from planner.reports.key_figures import unconfirmed_statement
from planner.store.works import ReleaseEntry
from planner.work import floor_record, mornings


def show() -> None:
    workspace = session.workspace()
    plan = session.plan()
    releases = {release.number: release for release in workspace.saving.releases()}

    def title(release: ReleaseEntry) -> str:
        when = f"{labels.day(release.at)} {release.at:%H:%M}"
        text = (
            _("Released {time} by {user}", time=when, user=release.by)
            if release.by
            else _("Released {time}", time=when)
        )
        return f"{len(releases) - list(releases).index(release.number)}. {text}"

    released = workspace.work.released
    busy = workspace.solver.job is not None or not workspace.work.is_planned
    is_released = released is not None and _is_same(released.plan, plan) and not workspace.work.awaits_replan
    with widgets.line():
        release = refusals.attempted(workspace.release)
        st.button(_("Release this plan"), on_click=release, type="primary", disabled=busy or is_released)
        if is_released:
            onward = _("It is on the floor. Print the dispatch lists")
            st.button(onward, on_click=go_next_to, args=["dispatch"], type="primary", icon=":material/print:")
        elif not workspace.work.awaits_replan:
            st.caption(
                _("Wait for the plan, or stop its search.")
                if busy
                else _("The next replanning goes on from the released plan.")
            )
    refusals.show()
    if plan.unconfirmed and not workspace.work.awaits_replan:
        confirm = {_("They are finished"): partial(_confirm, workspace, plan.unconfirmed)}
        widgets.notice(st.info, widgets.literal(unconfirmed_statement(plan)), "pending_actions", confirm)
    asked = workspace.what_ifs.get("calm")
    is_free = not (busy or is_released) and all(own.wait() for own in workspace.what_ifs.values())
    if (
        is_free
        and not (asked and any(plan is own for own in (asked.basis, asked.result)))
        and alternative_plans.calm_may_cost(plan)
    ):
        workspace.what_ifs.start("calm", plan, partial(alternative_plans.less_calm, plan))
    with st.container():
        what_if_panel.offer(
            "calm",
            _("Checking what moving more orders would save…"),
            alternative_plans.calm_statement,
            _("Moving more orders was not found to save any tardiness."),
        )

    other = None
    if releases:
        with widgets.row():
            # Once the plan is released, what it changed is the difference from the one before.
            usual = min(int(is_released), len(releases) - 1)
            chosen = releases[
                st.selectbox(_("Compared with"), list(releases), usual, lambda own: title(releases[own]), width=420)
            ]
            other = workspace.saving.plan_at(chosen.plan)
            if other:
                reopening.button(_("Open that plan"), "open-release", other, place="release")
            st.link_button(_("Its address"), f"./?plan={chosen.plan}", icon=":material/link:")
    elif workspace.previous and plan.problem.commitments.homes:
        other = workspace.previous
    widgets.figure_row(plan, other, _("from that plan") if releases else None)
    if other:
        before = other
        changes = widgets.remembered("changes", plan, id(before), lambda: differences.changed_orders(before, plan))
        with widgets.line(key="changes"):
            st.text(differences.tally(changes))
            if len(changes):
                widgets.download(_("Export the changes"), lambda: export.changes_workbook(changes), _("changes.xlsx"))
        widgets.change_table(changes, most_rows=11)
    track_record_panel.show(workspace)
    if finished := len(plan.problem.commitments.finished_orders):
        with st.expander(ngettext("History: {n:,} finished order", "History: {n:,} finished orders", finished)):
            widgets.table(plan_tables.history(plan.problem))
            _take_back_form(workspace)


def _is_same(released: Plan, plan: Plan) -> bool:
    """Time may have gone on since the release."""
    before = released.problem
    after = plan.problem
    is_alike = released.schedule == plan.schedule and before.commitments.history == after.commitments.history
    return is_alike and before.replace(commitments=after.commitments) == after


@refusals.attempted
def _confirm(workspace: Workspace, names: list[str]) -> None:
    work = workspace.work
    workspace.do("fact", mornings.replan(floor_record.settle(work, work.now, names, ()), work.now))


def _take_back_form(workspace: Workspace) -> None:
    def take_back() -> None:
        if names := st.session_state["unfinished"]:
            workspace.do("fact", floor_record.unfinish(workspace.work, names))
            go_next_to("replan")

    listed = mornings.todays_inputs(workspace.work)
    finished = sorted(filter(listed.lists, workspace.work.floor.state.finished_orders))
    if finished:
        with st.form("unfinish", clear_on_submit=True, border=False), widgets.row():
            look: dict[str, Any] = {"placeholder": _("Choose"), "select_all": False, "width": 360}
            st.multiselect(_("Not finished after all"), finished, key="unfinished", **look)
            st.form_submit_button(_("Plan them again"), on_click=take_back)
