"""The first screen, on which most of the day is spent."""

import streamlit as st

from planner.dashboard.board import layout
from planner.dashboard.tab import session

with st.container(key="board", gap="xsmall"):
    layout.show(session.workspace(), session.plan())
