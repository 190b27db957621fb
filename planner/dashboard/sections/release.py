"""What differs from the plan on the floor, releasing this one, and the plans released before."""

from functools import partial
from typing import Any

import streamlit as st

from planner.analysis import alternative_plans, differences
from planner.dashboard.sections import track_record_panel
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import grouping, refusals, reopening, what_if_panel, widgets, write_back_button
from planner.language import labels
from planner.language.labels import unique_name
from planner.language.messages import _, ngettext
from planner.model.plan import Plan
from planner.reports import plan_tables
from planner.reports.excel import export
from planner.reports.key_figures import unconfirmed_statement
from planner.store.works import ReleaseEntry
from planner.work import floor_record, mornings


def show() -> None:
    """Show the button that releases the plan, its differences from an earlier one, and the floor's history."""
    workspace = session.workspace()
    plan = session.plan()
    releases = {release.number: release for release in workspace.saving.releases()}

    busy = workspace.solver.job is not None or not workspace.work.is_planned
    is_released = mornings.is_released(workspace.work)
    with widgets.line():
        release = refusals.attempted(workspace.release)
        st.button(_("Release this plan"), on_click=release, type="primary", disabled=busy or is_released)
        if is_released:
            onward = _("It is on the floor. Print the dispatch lists")
            st.button(onward, on_click=go_next_to, args=["dispatch"], type="primary", icon=":material/print:")
            write_back_button.show()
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
    if not (busy or is_released):
        _seek_less_calm_plan(workspace, plan)
    with st.container():
        what_if_panel.offer(
            "calm",
            _("Checking what moving more orders would save…"),
            alternative_plans.calm_statement,
            _("Moving more orders was not found to save any tardiness."),
        )

    other = None
    if releases:
        other = _release_to_compare(workspace, releases, is_released)
    elif workspace.previous and plan.problem.commitments.homes:
        other = workspace.previous
    widgets.figure_row(plan, other, _("from that plan") if releases else None)
    if other:
        _show_changes(other, plan)
    track_record_panel.show(workspace, plan)
    if finished := len(plan.problem.commitments.finished_orders):
        title = ngettext("History: {n:,} finished order", "History: {n:,} finished orders", finished)
        if plan.problem.has_links:
            title = ngettext("History: {n:,} finished step", "History: {n:,} finished steps", finished)
        with st.expander(title):
            widgets.table(plan_tables.history(plan.problem))
            _take_back_form(workspace)


def _seek_less_calm_plan(workspace: Workspace, plan: Plan) -> None:
    """Start checking what moving more orders would save, unless that was asked already or another analysis runs."""
    asked = workspace.what_ifs.get("calm")
    is_free = all(what_if.wait() for what_if in workspace.what_ifs.values())
    was_asked = asked is not None and (plan is asked.basis or plan is asked.result)
    if is_free and not was_asked and alternative_plans.calm_may_cost(plan):
        workspace.what_ifs.start("calm", plan, partial(alternative_plans.less_calm, plan))


def _release_to_compare(workspace: Workspace, releases: dict[int, ReleaseEntry], is_released: bool) -> Plan | None:
    """Let the planner choose one of the releases, which come latest first, and return its plan."""

    def title(number: int) -> str:
        release = releases[number]
        when = f"{labels.day(release.at)} {release.at:%H:%M}"
        if release.by:
            text = _("Released {time} by {user}", time=when, user=release.by)
        else:
            text = _("Released {time}", time=when)
        return f"{len(releases) - list(releases).index(number)}. {text}"

    with widgets.row():
        # Once the plan is released, what it changed is the difference from the one before.
        usual = 1 if is_released and len(releases) > 1 else 0
        number = st.selectbox(_("Compared with"), list(releases), usual, title, width=420)
        address = releases[number].plan
        plan = workspace.saving.plan_at(address)
        if plan:
            reopening.button(_("Open that plan"), "open-release", plan, place="release")
        st.link_button(_("Its address"), f"./?plan={address}", icon=":material/link:")
    return plan


def _show_changes(before: Plan, plan: Plan) -> None:
    changes = widgets.remembered("changes", plan, id(before), lambda: differences.changed_orders(before, plan))
    if len(changes):
        with widgets.row():
            groups = grouping.controls("changes", changes["order"], before.problem, plan.problem)
        if groups:
            changes = groups.applied_to(changes)
            grouping.show_changes(groups, changes)
            changes = changes.join(groups.of(changes).rename(unique_name(groups.column, changes.columns)))
    with widgets.line(key="changes"):
        st.text(differences.tally(changes))
        if len(changes):
            widgets.download(_("Export the changes"), lambda: export.changes_workbook(changes), _("changes.xlsx"))
    widgets.change_table(changes, most_rows=11)


@refusals.attempted
def _confirm(workspace: Workspace, names: list[str]) -> None:
    """Record these orders as finished, and replan."""
    work = workspace.work
    workspace.do("fact", mornings.replan(floor_record.settle(work, work.now, names, ()), work.now))


def _take_back_form(workspace: Workspace) -> None:
    """Draw the form that plans orders again which were taken for finished."""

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
