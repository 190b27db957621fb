"""Pages that end early, by choice or by failing, in a run that still reaches its last line.

Streamlit forgets the last page's fragments only after such a run. Otherwise a poll that is under way would draw one
of them where it has no place any more, and that freezes the tab.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import streamlit as st

from planner.dashboard.tab import access
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.tab.streamlit_internals import FragmentFailure
from planner.language.messages import _
from planner.store import database, permissions

_CALLBACK_ERROR = "callback-error"
_NOTICE_UNTIL = "callback-error-notice-until"
_NOTICE_SECONDS = 10


class _PageEndedError(Exception):
    pass


def end_page() -> NoReturn:
    """Skip the rest of the page, but let the run finish."""
    raise _PageEndedError


@contextmanager
def finished_run() -> Iterator[None]:
    """Let a run of the script reach its last line, even if the page ends early or fails. Show any failure."""
    try:
        yield
    except (_PageEndedError, FragmentFailure):
        pass
    except Exception as error:
        show_failure(error)


def note_failure(error: Exception) -> None:
    """Keep a callback's error for the frame to show. The page is still drawn, and goes on following the solve."""
    st.session_state[_CALLBACK_ERROR] = error
    st.session_state[_NOTICE_UNTIL] = time.monotonic() + _NOTICE_SECONDS


def has_just_failed() -> bool:
    """Return whether a callback failed moments ago. What only one run draws may be replaced before the tab shows it."""
    return bool(time.monotonic() < st.session_state.get(_NOTICE_UNTIL, 0))


def has_noted_failure() -> bool:
    """Return whether a callback's error is waiting to be shown."""
    return _CALLBACK_ERROR in st.session_state


def take_noted_failure() -> Exception | None:
    """Return the error of a callback that came before this run, if there was one, and forget it."""
    error: Exception | None = st.session_state.pop(_CALLBACK_ERROR, None)
    return error


def show_failure(error: Exception) -> bool:
    """Say that the page has failed, and return True to tell Streamlit that the error is handled.

    The work is in the workspace, so a failed page loses none of it.
    """
    if isinstance(error, permissions.AccessDeniedError):
        st.error(_("Not done: your sign-in has ended, or your rights have changed."))
        return True
    logging.getLogger(__name__).error("A page failed", exc_info=error)
    with st.container(key="failure"):
        if isinstance(error, database.StoreError):
            st.error(_("This page needs the saved work. Your plan is still open in this tab, and can be exported."))
            st.text(str(error))
            if access.role() is permissions.Role.PLANNER:
                st.button(_("Restore a backup"), key="failure-restore", on_click=go_next_to, args=["saved"])
        else:
            st.error(_("Something went wrong on this page. Your work is kept, and the server's log has the details."))
    return True
