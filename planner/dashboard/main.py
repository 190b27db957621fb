"""The frame around every page: navigation, the sidebar, and the state of the solve."""

import streamlit as st

from planner.dashboard import sidebar, status
from planner.dashboard.server import MAIN_SCRIPT
from planner.dashboard.widgets import current_workspace, go_to, page_file
from planner.model.messages import _

# Pages have no icons: Streamlit would fetch each from the internet, for the browser's tab.
st.set_page_config("Batch Planner", MAIN_SCRIPT.with_name("icon.svg"), layout="wide", initial_sidebar_state=310)
# The Gantt chart has more use for the side margins than the theme has.
st.html("<style>.stMainBlockContainer {padding-left: 2rem; padding-right: 2rem}</style>")
menus = {
    "": {"plan": _("Plan"), "orders": _("Orders"), "late": _("Why late"), "data": _("Data")},
    _("What if"): {
        "remedies": _("What would help"),
        "rush": _("Rush order"),
        "tradeoffs": _("Trade-offs"),
        "sweeps": _("Sweeps"),
        "scenarios": _("Scenarios"),
    },
    _("More"): {"load": _("Load and waste"), "import": _("Import"), "method": _("Method")},
}
page = st.navigation(
    {menu: [st.Page(page_file(name), title=title) for name, title in pages.items()] for menu, pages in menus.items()},
    position="top",
)
workspace = current_workspace()
if destination := st.session_state.pop("destination", None):
    go_to(destination)
workspace.collect()
with st.sidebar:
    sidebar.show(workspace)
status.show(workspace, page.url_path)
page.run()
