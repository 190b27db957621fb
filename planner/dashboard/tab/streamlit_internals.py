"""All that we use of Streamlit's runtime, which is no public API."""

from streamlit import runtime
from streamlit.errors import FragmentHandledException
from streamlit.runtime.scriptrunner import get_script_run_ctx

FragmentFailure = FragmentHandledException  # what a fragment raises once it has shown its error


def session_id() -> str | None:
    """Return the session id of the tab that this thread serves, or None if it serves none."""
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else None


def is_open(session: str) -> bool:
    """Return whether a session's tab is still connected."""
    return runtime.get_instance().is_active_session(session)
