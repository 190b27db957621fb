"""All that we use of Streamlit's runtime, which is no public API."""

from collections.abc import Callable
from typing import Any

from streamlit import runtime
from streamlit.errors import FragmentHandledException
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state.session_state import SessionState

FragmentFailure = FragmentHandledException  # what a fragment raises once it has shown its error


def catch_callback_errors(handle: Callable[[Exception], None]) -> None:
    """Hand the errors of widgets' callbacks to a function. Streamlit would end the run before it draws anything."""
    call_callbacks = SessionState._call_callbacks

    def guarded(state: SessionState, **options: Any) -> None:
        try:
            call_callbacks(state, **options)
        except Exception as error:
            handle(error)

    SessionState._call_callbacks = guarded  # type: ignore[method-assign, assignment]


def session_id() -> str | None:
    """Return the session id of the tab that this thread serves, or None if it serves none."""
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else None


def is_open(session: str) -> bool:
    """Return whether a session's tab is still connected."""
    return runtime.get_instance().is_active_session(session)
