import streamlit as st

from planner.dashboard import server

app = st.App(
    server.MAIN_SCRIPT, secrets=server.secrets(), lifespan=server.lifespan, on_script_error=server.on_script_error
)
