"""Each tab's language: the browser's, unless the user has chosen another, which a cookie remembers."""

import json
from pathlib import Path
from typing import Any

import streamlit as st

from planner.dashboard.tab.streamlit_internals import is_open, session_id
from planner.language import messages
from planner.language.messages import LANGUAGES, _

_COOKIE = "batch_planner_language"
_STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
_OPEN_CELL = Path(__file__).with_name("open_cell.js").read_text(encoding="utf-8")
# By session. Callbacks and fragments run without the main script, and session state cannot be read at just any time.
_spoken: dict[str, str] = {}


messages.language_sources.append(lambda: _spoken.get(session_id() or ""))


def begin() -> None:
    """Set the tab's language for this run, and add the style sheet."""
    if "language" not in st.session_state:
        st.session_state.language = messages.known_language(st.context.cookies.get(_COOKIE) or st.context.locale)
        for session in list(_spoken):
            if not is_open(session):
                _spoken.pop(session, None)
    if this_session := session_id():
        _spoken[this_session] = st.session_state.language
    # Streamlit's own few words have no translation, so the style sheet puts ours in their place.
    words = {
        "upload": _("Upload"),
        "upload-limit": _("Or drop it here. At most 50 MB"),
        "automatic": _("Auto"),
        "light": _("Light"),
        "dark": _("Dark"),
        "print": _("Print"),
    }
    variables = "; ".join(f"--{name}: {json.dumps(text, ensure_ascii=False)}" for name, text in words.items())
    st.html(f"<style>:root {{{variables}}} {_STYLE}</style>")


def show_switch() -> None:
    """Draw the language switch, and add the scripts that remember its choice and guard open table cells."""

    def chosen() -> None:
        st.session_state.language = st.session_state["language-switch"]
        st.session_state["language-chosen"] = True

    code = messages.language()
    options: dict[str, Any] = {"format_func": LANGUAGES.get, "key": "language-switch", "label_visibility": "collapsed"}
    st.segmented_control(_("Language"), list(LANGUAGES), default=code, required=True, on_change=chosen, **options)
    cookie = f'document.cookie = "{_COOKIE}={code}; path=/; max-age=31536000; samesite=lax";'
    # The page's language also makes the browser choose Japanese forms for characters that Chinese shares.
    script = f'document.documentElement.lang = "{code}"; '
    if "language-chosen" in st.session_state:
        script += cookie
    st.html(f"<script>{script} {_OPEN_CELL}</script>", unsafe_allow_javascript=True)
