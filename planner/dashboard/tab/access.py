"""Who is at this tab. The store asks on every transaction, and the frame before any page runs."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from planner.dashboard.server import hosts, settings, sign_in
from planner.dashboard.server.sign_in import Visitor
from planner.dashboard.tab.streamlit_internals import session_id
from planner.language.messages import _
from planner.store.permissions import AccessDeniedError, Role


def _visitor(claims: Mapping[str, Any]) -> Visitor:
    if provider := sign_in.current():
        return provider.visitor(claims)
    is_guarded = hosts.is_loopback(st.get_option("server.address")) or settings.current.trusted_network
    return Visitor(Role.PLANNER if is_guarded else Role.NOBODY)


def visitor() -> Visitor:
    """Return who is at this tab."""
    return _visitor(st.user.to_dict())


def role() -> Role:
    """Return the role of this tab's user, or NOBODY in a thread that serves no tab."""
    return visitor().role if session_id() else Role.NOBODY


def has_changed() -> bool:
    """Return whether the user or their rights have changed since the page was drawn."""
    return bool(st.session_state.get("visitor") != visitor())


def later_role() -> Callable[[], Role]:
    """Return a function that gives this tab's role in another thread, at a later time.

    That function raises AccessDeniedError if the user may by then do less than now.
    """
    claims = st.user.to_dict()
    drawn = role()

    def checked() -> Role:
        if _visitor(claims).role < drawn:
            raise AccessDeniedError("the user's rights have been withdrawn")
        return drawn

    return checked


def show_gate(stranger: Visitor) -> None:
    """Show a visitor who has no rights the button to sign in, or why they are refused."""
    st.header("Batch Planner", anchor=False)
    if not settings.current.sign_in:
        st.error(_("This server is open to the network without sign-in. Start it with batch-planner serve."))
    elif stranger.refusal:
        if "refusal-logged" not in st.session_state:
            st.session_state["refusal-logged"] = True
            logging.getLogger(__name__).warning("Refused a user: %s", stranger.refusal)
        st.error(_("This account is not on the list of allowed users. Ask whoever runs the server."))
        st.button(_("Sign out"), on_click=st.logout)
    else:
        st.button(_("Sign in"), on_click=st.login, type="primary")
