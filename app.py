import streamlit as st

from planner.dashboard.server import MAIN_SCRIPT

app = st.App(MAIN_SCRIPT)
