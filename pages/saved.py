"""All saved work: opening, naming and deleting it, and backing it up."""

from contextlib import suppress
from functools import partial

import streamlit as st

from planner.dashboard.state import samples
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _, ngettext
from planner.model import clock
from planner.store import backups, database, works
from planner.store.database import StoreError
from planner.store.work_rows import Entry

MOST_LISTED = 30
LONGEST_NAME = 80

workspace = session.workspace()
current = workspace.saving.place.work if workspace.saving.place else None


def open_work(work: str | None) -> None:
    """Turn to a saved work, or to the first sample if there is no such work."""
    saved = works.load(work) if work else None
    if saved:
        workspace.resume(*saved)
    else:
        workspace.open_sample(samples.first())


@refusals.attempted
def visit(work: str) -> None:
    """Open a saved work, and go to its plan."""
    open_work(work)
    go_next_to("plan")


@refusals.attempted
def rename(name: str) -> None:
    """Give the work on screen this name, numbered if another work has it."""
    name = " ".join(name.split())
    if name:
        taken = (entry.title for entry in works.entries() if entry.work != current)
        workspace.do("name", workspace.work.replace(name=labels.unique_name(name, taken)))


def delete(work: str) -> None:
    """Delete a saved work. If it is on screen, turn to the first sample."""
    works.delete(work)
    if work == current:
        open_work(None)


@refusals.attempted
def restore_all() -> None:
    """Replace all saved work with the uploaded backup, and open its latest work."""
    file, content = st.session_state.pop("backup")
    aside = backups.restore(content, file)
    open_work(next((entry.work for entry in works.entries()), None))
    st.toast(widgets.literal(_("Restored. What was there before is in {file}.", file=aside.name)), duration="long")


@refusals.attempted
def restore_one(work: str) -> None:
    """Restore one work from the uploaded backup, beside the others, and open it."""
    file, content = st.session_state.pop("backup")
    open_work(backups.restore_work(content, file, work, workspace.user))
    st.toast(widgets.literal(_("{name} is restored, beside your other work.", name=workspace.title)), duration="long")


def is_damaged() -> bool:
    """Return whether the database file is known to be damaged."""
    with suppress(StoreError):
        return backups.is_damaged()
    return False


@refusals.attempted
def begin_afresh() -> None:
    """Set the damaged database aside, and begin a new one with the work on screen."""
    aside = backups.set_aside()
    workspace.begin(workspace.work)
    st.toast(widgets.literal(_("The damaged file is kept as {file}.", file=aside.name)), duration="long")


@refusals.attempted
def look_into(files: dict[str, bytes]) -> None:
    """Keep an uploaded backup, and the list of its works, until the planner says what to restore."""
    file, content = next(iter(files.items()))
    st.session_state["backup-entries"] = backups.entries(content, file)
    st.session_state["backup"] = (file, content)


def title_of(entry: Entry) -> str:
    """Return the title under which a saved work is listed."""
    return entry.title or _("Synthetic sample")


def facts_of(entry: Entry) -> str:
    """Return one line that says when and by whom a work was saved, and how many plans it has released."""
    released = ngettext("{n} released plan", "{n} released plans", entry.releases)
    return " · ".join(filter(None, [f"{labels.day(entry.saved_at)} {entry.saved_at:%H:%M}", entry.saved_by, released]))


st.subheader(_("Saved work"), anchor=False)
if not workspace.saving.faults:
    st.text(_("Work is saved as it happens, in {file}", file=database.path()))
with widgets.row():
    label = _("The name of the work on screen")
    widgets.bound(st.text_input, label, "work-name", workspace.work.name, rename, max_chars=LONGEST_NAME, width=360)
    afresh = _("Leave this work, so that the next upload begins a new one with a plant of its own.")
    st.button(_("Begin a new work"), on_click=session.uploads().start_afresh, help=afresh)
refusals.show()
try:
    entries = works.entries()
except StoreError as error:
    entries = []
    if not workspace.saving.faults:  # which are shown above
        refusals.fault_list(error.faults)
if (workspace.saving.faults or not entries) and is_damaged():
    st.warning(_("Restore a backup below. If you have none, set the damaged file aside, and saving begins afresh."))
    st.button(_("Set the damaged file aside"), on_click=begin_afresh)
if len(entries) > MOST_LISTED:
    wanted = st.text_input(
        _("The latest {shown} of {all:,} are listed. Search for others:", shown=MOST_LISTED, all=len(entries))
    )
    entries = [entry for entry in entries if wanted.casefold() in entry.title.casefold()][:MOST_LISTED]
for entry in entries:
    name, facts, opener, remover = st.columns([4, 5, 1, 1.1], vertical_alignment="center")
    here = f" :blue-badge[{_('On screen')}]" if entry.work == current else ""
    name.markdown(f"**{widgets.literal(title_of(entry))}**{here}")
    facts.caption(widgets.literal(facts_of(entry)))
    opener.button(_("Open"), key=f"open-{entry.work}", on_click=visit, args=[entry.work], width="stretch")
    remark = f"{widgets.literal(facts_of(entry))}  \n{_('Its scenarios and released plans go with it.')}"
    refusals.delete_button(remover, entry.work, title_of(entry), partial(delete, entry.work), remark)

backing_up, restoring = st.columns(2, border=True)
with backing_up:
    st.markdown(_("**Back up.** One file holds all plants, orders, plans, scenarios and column mappings."))
    widgets.download(_("Download a backup"), backups.content, f"batch-planner-{clock.now().date()}.sqlite")
with restoring:
    widgets.uploader(_("**Restore** one work from a backup, or all"), "restore", look_into)
    if "backup" in st.session_state:
        with widgets.row():
            backed_up = st.session_state["backup-entries"]
            kept = {entry.work: f"{title_of(entry)} ({facts_of(entry)})" for entry in backed_up}
            chosen = widgets.choice(_("A work in the backup"), kept, placeholder=_("None"))
            st.button(_("Restore this work"), on_click=restore_one, args=[chosen], type="primary", disabled=not chosen)
        file = widgets.literal(st.session_state.backup[0])
        st.warning(_("Replace everybody's saved work with **{name}**?", name=file))
        with widgets.row():
            st.button(_("Replace it"), on_click=restore_all)
            st.button(_("Cancel"), on_click=lambda: st.session_state.pop("backup", None))
