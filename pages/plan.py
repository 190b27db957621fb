"""The first screen, on which most of the day is spent."""

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import board

with st.container(key="board", gap="xsmall"):
    board.show(session.workspace(), session.plan())
