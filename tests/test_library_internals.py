"""Each private part of a library that we use. After an upgrade, a failure here names the file to mend."""

import re
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.compiler import Flags
from streamlit.runtime import Runtime
from streamlit.testing.v1 import AppTest

from planner.dashboard.tab import streamlit_internals
from planner.solvers.compiler import numba_internals
from planner.solvers.compiler.decorators import helper
from planner.solvers.compiler.numba_internals import trailing_zeros
from planner.solvers.compiler.tuple_pointer import by_pointer


class Arrays(NamedTuple):
    numbers: np.ndarray


@helper
def plus(arrays, amount):
    return arrays.numbers[0] + amount


def test_numba_internals_and_tuple_pointer(tmp_path):
    def add(arrays):
        return plus(by_pointer(arrays), 1), plus(by_pointer(arrays), 2), trailing_zeros(arrays.numbers[0])

    for hits in (0, 1):
        compiled = numba.njit(add)
        numba_internals.cache_in(compiled, tmp_path)
        assert (compiled(Arrays(np.array([8]))), sum(compiled.stats.cache_hits.values())) == ((9, 10, 3), hits)
    assert len(plus.signatures) == 1, "ignore_literals no longer works"
    (definition,) = re.findall(r"define .*plus.*", plus.inspect_llvm(plus.signatures[0]))
    assert definition.count("noalias") == 3, "beside its two results, the tuple is no longer marked"
    library = plus.overloads[plus.signatures[0]].library
    assert not library.get_pointer_to_function(plus.overloads[plus.signatures[0]].fndesc.mangled_name), "not link-only"


def test_the_compilers_flags_are_read_at_once_as_they_are_one_by_one():
    flags = Flags()
    flags.nrt = True
    flags.error_model = "numpy"
    assert flags.values() == {name: getattr(flags, name) for name in flags.options}
    assert flags == flags.copy() != Flags()


def test_a_negative_index_through_a_pointer_is_caught():
    read = numba.njit(lambda arrays, index: by_pointer(arrays).numbers[index], boundscheck=True)
    assert read(Arrays(np.array([7, 8])), 1) == 8
    with pytest.raises(IndexError):
        read(Arrays(np.array([7, 8])), -1)


def test_streamlit_internals():
    script = """
import streamlit as st
from planner.dashboard.tab.streamlit_internals import session_id
st.text(bool(session_id()))
"""
    assert AppTest.from_string(script, default_timeout=60).run().text[0].value == "True"
    assert (streamlit_internals.session_id(), callable(Runtime.is_active_session)) == (None, True)


def test_a_fragment_that_fails_shows_its_error_once_and_lets_the_run_finish():
    script = """
import streamlit as st
from planner.dashboard.tab.early_end import finished_run
with finished_run():
    st.fragment(lambda: 1 / 0)()
st.text("finished")
"""
    app = AppTest.from_string(script, default_timeout=60).run()
    assert (len(app.exception), len(app.error), app.text[0].value) == (1, 0, "finished")
