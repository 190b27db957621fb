import streamlit as st

from planner.dashboard import hooks
from planner.dashboard.server import paths

app = st.App(
    paths.MAIN_SCRIPT,
    secrets=hooks.secrets(),
    lifespan=hooks.lifespan,
    middleware=hooks.MIDDLEWARE,
    on_script_error=hooks.on_script_error,
)
