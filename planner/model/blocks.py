"""What a schedule is made of. Times are minutes from the problem's start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Task:
    """A set-up or a maintenance. One of zero length has no operator."""

    start: int
    end: int
    operator: int | None


@dataclass(frozen=True, slots=True)
class Block:
    machine: str
    spec: str | None
    orders: tuple[str, ...]  # the names of its operations
    setup: Task
    run_start: int
    run_end: int
    maintenance: Task
    tool: str | None = None
    keeps_tool: bool = False  # it has stayed on the machine since the block before, and so is not mounted again

    @property
    def work(self) -> tuple[object, ...]:
        """All but who does it, for comparing blocks."""
        tasks = (self.setup.start, self.setup.end, self.maintenance.start, self.maintenance.end)
        return self.machine, frozenset(self.orders), self.run_start, self.run_end, *tasks

    @property
    def tasks(self) -> tuple[Task, Task]:
        return self.setup, self.maintenance

    def renumbered(self, numbers: Mapping[int, int | None]) -> "Block":
        setup, maintenance = (
            replace(task, operator=task.operator and numbers.get(task.operator, task.operator)) for task in self.tasks
        )
        return replace(self, setup=setup, maintenance=maintenance)

    def shifted(self, minutes: int) -> "Block":
        setup, maintenance = (
            Task(task.start + minutes, task.end + minutes, task.operator) for task in (self.setup, self.maintenance)
        )
        run_start = self.run_start + minutes
        run_end = self.run_end + minutes
        return Block(
            self.machine, self.spec, self.orders, setup, run_start, run_end, maintenance, self.tool, self.keeps_tool
        )
