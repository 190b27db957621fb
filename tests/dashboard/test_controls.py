import sys

from streamlit.testing.v1 import AppTest


def controls():
    import streamlit as st

    from planner.dashboard.views.widgets import bound

    chosen = st.session_state.setdefault("chosen", {"weight": 5, "sample": "b"})
    bound(st.number_input, "Weight", "weight", chosen["weight"], lambda new: chosen.update(weight=new), min_value=0)
    bound(st.selectbox, "Sample", "sample", chosen["sample"], lambda new: chosen.update(sample=new), options=["a", "b"])


def test_a_browser_that_misses_a_run_and_sends_back_the_defaults_changes_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # AppTest replaces it, which breaks spawning

    def defaults():
        return app.number_input[0].proto.default, app.selectbox[0].proto.default

    app = AppTest.from_function(controls, default_timeout=60).run().run()
    assert defaults() == (5, 1)
    app.number_input[0].set_value(7).run()
    assert (app.session_state.chosen, defaults()) == ({"weight": 7, "sample": "b"}, (7, 1))
    app.session_state.chosen = {"weight": 2, "sample": "a"}
    app.run()
    assert (app.number_input[0].value, app.selectbox[0].value, defaults()) == (2, "a", (2, 0))
