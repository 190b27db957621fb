"""What the rows of the orders and of the routings refer to."""

from collections.abc import Mapping
from dataclasses import dataclass

from planner.model.plant import Spec
from planner.reading.problem.machine_table import EVERY_SPEC
from planner.reading.problem.named_machines import NamedMachines
from planner.reading.tables.names import Names

SHORTEST_RUN = 1 / 60  # hours


@dataclass
class Plant:
    """The specs, machines, tools and rates, as far as they have been read."""

    specs: dict[str, Spec]  # those that `spec_names` admits as new are added
    spec_names: Names
    machines: NamedMachines
    tools: Names
    rates: Mapping[str | None, float]
    unit: str | None  # of the capacities
    drafts_specs: bool  # whether a new spec will get a capacity. For now it has no limit
    limited_specs: set[str]  # those that some machine has a capacity for; with EVERY_SPEC if it is for all

    def is_limited(self, spec: Spec | None) -> bool:
        """Return whether a spec's blocks have a capacity, so that its work needs an amount of material."""
        return bool(spec and (spec.capacity or not self.limited_specs.isdisjoint((spec.name, EVERY_SPEC))))
