"""What a schedule is made of. Times are minutes from the problem's start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Task:
    """A set-up or a maintenance. One of zero length has no operator."""

    start: int
    end: int
    operator: int | None

    def shifted(self, minutes: int) -> "Task":
        """Return the task so many minutes later."""
        return Task(self.start + minutes, self.end + minutes, self.operator)


@dataclass(frozen=True, slots=True)
class Block:
    """Operations that a machine makes in one run, with the set-up before it and the maintenance after it."""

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
        """Return the block's machine, operations and times, to compare blocks whoever does their tasks."""
        tasks = (self.setup.start, self.setup.end, self.maintenance.start, self.maintenance.end)
        return self.machine, frozenset(self.orders), self.run_start, self.run_end, *tasks

    @property
    def tasks(self) -> tuple[Task, Task]:
        return self.setup, self.maintenance

    def renumbered(self, numbers: Mapping[int, int | None]) -> "Block":
        """Return the block with new operator numbers. An operator who is not in `numbers` keeps theirs."""

        def with_new_number(task: Task) -> Task:
            if not task.operator:
                return task
            return replace(task, operator=numbers.get(task.operator, task.operator))

        return replace(self, setup=with_new_number(self.setup), maintenance=with_new_number(self.maintenance))

    def shifted(self, minutes: int) -> "Block":
        """Return the block so many minutes later."""
        setup = self.setup.shifted(minutes)
        maintenance = self.maintenance.shifted(minutes)
        run_start = self.run_start + minutes
        run_end = self.run_end + minutes
        return Block(
            self.machine, self.spec, self.orders, setup, run_start, run_end, maintenance, self.tool, self.keeps_tool
        )
