"""The frame around every page: navigation, the sidebar, and the state of the solve."""

import streamlit as st

from planner.dashboard import sidebar, status
from planner.dashboard.server import SITE
from planner.dashboard.widgets import current_workspace
from planner.model.messages import _

st.set_page_config("Batch Planner", ":material/view_timeline:", layout="wide", initial_sidebar_state=310)
pages = [
    ("plan", _("Plan"), ":material/view_timeline:"),
    ("orders", _("Orders"), ":material/schedule:"),
    ("data", _("Data"), ":material/table_edit:"),
    ("method", _("Method"), ":material/function:"),
]
page = st.navigation(
    [st.Page(SITE / "pages" / f"{name}.py", title=title, icon=icon) for name, title, icon in pages], position="top"
)
workspace = current_workspace()
workspace.collect()
with st.sidebar:
    sidebar.show(workspace)
status.show(workspace)
page.run()
