"""The frame around every page: sign-in, navigation, the sidebar, and the state of the solve."""

import streamlit as st

from planner.dashboard.server.paths import MAIN_SCRIPT
from planner.dashboard.tab import access, language, session
from planner.dashboard.tab.early_end import end_page, finished_run, show_failure, take_noted_failure
from planner.dashboard.tab.navigation import current_page, go_to, place_on
from planner.dashboard.views import sidebar, status, viewer_frame
from planner.store.permissions import Role

icon = MAIN_SCRIPT.with_name("icon.svg").read_text(encoding="utf-8")  # Streamlit opens no path on a network share
st.set_page_config("Batch Planner", icon, layout="wide", initial_sidebar_state=270)
with finished_run():
    visitor = access.visitor()
    session.admit(visitor)
    language.begin()
    page = current_page(visitor.role)
    if failure := take_noted_failure():
        show_failure(failure)
    if visitor.role is Role.NOBODY:
        access.show_gate(visitor)
        language.show_switch()
        end_page()
    if visitor.role is Role.VIEWER:
        viewer_frame.show(visitor.name)
    else:
        session.begin(visitor.name)
        place = place_on(page.url_path)
        session.visit(place)
        session.workspace().collect()
        if destination := st.session_state.pop("destination", None):
            go_to(destination)
        if news := st.session_state.pop("news", ""):
            st.toast(news, duration="long")
        is_section = place != (page.url_path or "plan")
        session.show_address(place if is_section else None)
        with st.sidebar:
            sidebar.show(session.workspace())
        with st.container(key="status"):
            status.show(session.workspace(), place)
    page.run()
