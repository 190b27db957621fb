import pytest

import planner
from planner.dashboard.server import SITE
from planner.dashboard.workspace import samples
from scripts import make_samples


@pytest.mark.parametrize("name", samples())
def test_each_sample_is_what_the_generator_makes(name):
    problem = planner.read(SITE / "sample_data" / f"{name}.xlsx")
    assert problem == make_samples.samples()[name]
    assert problem.warnings == ()
