import sys

import pytest
from streamlit.testing.v1 import AppTest

import planner

from workbooks import RUSH, sheets, xlsx


def controls():
    import streamlit as st

    from planner.dashboard.views.widgets import bound

    chosen = st.session_state.setdefault("chosen", {"weight": 5, "sample": "b"})
    bound(st.number_input, "Weight", "weight", chosen["weight"], lambda new: chosen.update(weight=new), min_value=0)
    bound(st.selectbox, "Sample", "sample", chosen["sample"], lambda new: chosen.update(sample=new), options=["a", "b"])


def figures():
    import streamlit as st

    from planner.dashboard.views.widgets import figure_row

    figure_row(*st.session_state.plans)


@pytest.mark.parametrize(("weight", "change"), [(1, "-3"), (2, "")])
def test_the_objective_shows_no_change_across_different_weights(monkeypatch, weight, change):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    problem = planner.read(xlsx(sheets(**RUSH)))
    changed = problem.replace(operators=3, weight_blocks=weight)
    app = AppTest.from_function(figures, default_timeout=60)
    app.session_state.plans = [planner.solve(version, method="paper") for version in (changed, problem)]
    changes = {metric.label: metric.delta for metric in app.run().metric}
    assert (changes["Tardiness (h)"], changes["Objective"]) == ("-3", change)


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
