"""The first screen, on which most of the day is spent."""

import streamlit as st

from planner.charts import common
from planner.dashboard.board import layout
from planner.dashboard.tab import session
from planner.dashboard.views import widgets

if session.workspace().plan is None:  # the browser loads Plotly while it waits
    widgets.chart(common.new_figure(40, xaxis={"visible": False}, yaxis={"visible": False}), "blank")
with st.container(key="board", gap="xsmall"):
    layout.show(session.workspace(), session.plan())
