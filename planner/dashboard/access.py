"""Who may see the dashboard. The check runs before any page does."""

import os

import streamlit as st

from planner.dashboard import server
from planner.model.messages import _


def admitted_user() -> str | None:
    """The user's name, which is empty where nobody signs in; or None for a visitor who may see nothing."""
    if sign_in := server.sign_in():
        # Some providers let people claim an address that they have not proved to be theirs.
        if not st.user.get("is_logged_in") or str(st.user.get("email_verified")).lower() == "false":
            return None
        email = str(st.user.get("email") or "").lower()
        return email if email and email in (own.lower() for own in sign_in["allowed_users"]) else None
    is_local = server.is_loopback(st.get_option("server.address"))
    return "" if is_local or os.environ.get(server.TRUSTED_VARIABLE) else None


def show_gate() -> None:
    st.header("Batch Planner", anchor=False)
    if not server.sign_in():
        st.error(_("This server is open to the network without sign-in. Start it with batch-planner serve."))
    elif st.user.get("is_logged_in"):
        st.error(_("This account is not on the list of allowed users. Ask whoever runs the server."))
        st.button(_("Sign out"), on_click=st.logout)
    else:
        st.button(_("Sign in"), on_click=st.login, type="primary")
