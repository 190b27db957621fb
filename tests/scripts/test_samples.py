import pytest

from planner.dashboard.state import samples
from scripts import make_samples


@pytest.mark.parametrize("name", samples.names())
def test_each_sample_is_what_the_generator_makes(name):
    problem = samples.read(name)
    assert problem == make_samples.samples()[name]
    assert problem.warnings == ()
