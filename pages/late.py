"""Why each late order is late."""

from collections import Counter

import streamlit as st

from planner.analysis import why_late
from planner.charts import causes
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import page_file
from planner.dashboard.views import gantt_panel, widgets
from planner.language.messages import _

plan = session.plan()
found = widgets.remembered("explanations", plan, None, lambda: why_late.explanations(plan))
if not found:
    st.success(_("No order is late."), icon=":material/check:")
    st.stop()

table = widgets.remembered("lateness", plan, None, lambda: why_late.table(plan, found))[
    ["order", "machine", "tardiness", "reason"]
]
titles = {"reason": _("Why")}
picked = widgets.table(table, titles, most_rows=5, key="late-orders", on_select="rerun", selection_mode="single-cell")
chosen = found[next((row for row, _column in picked.selection.cells if row < len(found)), 0)]

one, everything = st.columns(2, border=True)
with one:
    st.markdown(f"**{widgets.literal(chosen.sentence)}**")
    widgets.chart(causes.breakdown(chosen.minutes), "breakdown")
    st.caption(_("The hours late, shared out by how long each cause held the order up. Click another order above."))
with everything:
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        st.markdown(_("**All late orders together**"))
        st.page_link(page_file("remedies"), label=_("What would help?"), icon=":material/lightbulb:")
    widgets.chart(causes.breakdown(sum((Counter(each.minutes) for each in found), Counter())), "all-causes")

view = gantt_panel.around(plan, chosen.lot.name)
widgets.chart(
    widgets.remembered("marked", plan, chosen.order, lambda: causes.marked_gantt(chosen, view)), "marked-gantt"
)
st.caption(_("The chart shows machines of this order's spec; the Plan page has all."))
