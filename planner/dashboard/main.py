"""The frame around every page: sign-in, navigation, the sidebar, and the state of the solve."""

import streamlit as st

from planner.dashboard import access, language, session, sidebar, status
from planner.dashboard.navigation import go_to, menus, page_file
from planner.dashboard.server import MAIN_SCRIPT

st.set_page_config("Batch Planner", MAIN_SCRIPT.with_name("icon.svg"), layout="wide", initial_sidebar_state=310)
language.begin()
user = access.admitted_user()
# Pages have no icons: Streamlit would fetch each from the internet, for the browser's tab.
page = st.navigation(
    {menu: [st.Page(page_file(name), title=title) for name, title in pages.items()] for menu, pages in menus().items()},
    position="hidden" if user is None else "top",
)
if user is None:
    access.show_gate()
    language.show_switch()
    st.stop()
session.begin(user)
session.visit(page.url_path)
session.intake().collect()
if destination := st.session_state.pop("destination", None):
    go_to(destination)
session.show_address()
with st.sidebar:
    sidebar.show(session.workspace())
with st.container(key="status"):
    status.show(session.workspace(), page.url_path)
page.run()
