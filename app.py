import streamlit as st

from planner.dashboard.server import MAIN_SCRIPT, lifespan

app = st.App(MAIN_SCRIPT, lifespan=lifespan)
