"""All saved work: opening it, deleting it, and backing it up."""

from datetime import date
from functools import partial

import streamlit as st

from planner.dashboard.state import samples
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _, ngettext
from planner.store import backups, database, works
from planner.store.database import StoreError

MOST_LISTED = 30

workspace = session.workspace()
current = workspace.saving.place and workspace.saving.place.work


def open_work(work: str | None) -> None:
    if saved := work and works.load(work):
        workspace.resume(*saved)
    else:
        workspace.open_sample(samples.first())


@refusals.attempted
def visit(work: str) -> None:
    open_work(work)
    go_next_to("plan")


def delete(work: str) -> None:
    works.delete(work)
    if work == current:
        open_work(None)


@refusals.attempted
def restore() -> None:
    file, content = st.session_state.pop("backup")
    aside = backups.restore(content, file)
    open_work(next((entry.work for entry in works.entries()), None))
    st.toast(widgets.literal(_("Restored. What was there before is in {file}.", file=aside.name)), duration="long")


st.subheader(_("Saved work"), anchor=False)
st.text(_("Work is saved as it happens, in {file}", file=database.path()))
afresh = _("Leave this work, so that the next upload begins a new one with a plant of its own.")
st.button(_("Begin a new work"), on_click=session.uploads().start_afresh, help=afresh)
refusals.show()
try:
    entries = works.entries()
except StoreError as error:
    entries = []
    refusals.fault_list(error.faults)
if len(entries) > MOST_LISTED:
    wanted = st.text_input(
        _("The latest {shown} of {all:,} are listed. Search for others:", shown=MOST_LISTED, all=len(entries))
    )
    entries = [entry for entry in entries if wanted.casefold() in entry.title.casefold()][:MOST_LISTED]
for entry in entries:
    name, facts, opener, remover = st.columns([4, 5, 1, 1.1], vertical_alignment="center")
    here = f" :blue-badge[{_('On screen')}]" * (entry.work == current)
    name.markdown(f"**{widgets.literal(entry.title or _('Synthetic sample'))}**{here}")
    released = ngettext("{n} released plan", "{n} released plans", entry.releases)
    saved = [f"{labels.day(entry.saved_at)} {entry.saved_at:%H:%M}", entry.saved_by, released]
    facts.caption(widgets.literal(" · ".join(filter(None, saved))))
    opener.button(_("Open"), key=f"open-{entry.work}", on_click=visit, args=[entry.work], width="stretch")
    refusals.delete_button(
        remover, entry.work, partial(delete, entry.work), _("Its scenarios and released plans go with it.")
    )

backing_up, restoring = st.columns(2, border=True)
with backing_up:
    st.markdown(_("**Back up.** One file holds all plants, orders, plans, scenarios and column mappings."))
    widgets.download(_("Download a backup"), backups.content, f"batch-planner-{date.today()}.sqlite")
with restoring:
    label = _("**Restore** a backup, in place of all saved work")
    widgets.uploader(label, "restore", lambda files: st.session_state.update(backup=next(iter(files.items()))))
    if "backup" in st.session_state:
        st.warning(
            _("Replace everybody's saved work with **{name}**?", name=widgets.literal(st.session_state.backup[0]))
        )
        with widgets.row():
            st.button(_("Replace it"), on_click=restore, type="primary")
            st.button(_("Cancel"), on_click=lambda: st.session_state.pop("backup", None))
