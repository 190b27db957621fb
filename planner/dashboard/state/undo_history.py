"""The plans that Undo and Redo lead to. Those from before a reload are fetched only when they are needed."""

from collections import deque
from collections.abc import Iterable

from planner.model.plan import Plan
from planner.store import works
from planner.store.works import Step

_STEPS = 50


class UndoHistory:
    def __init__(self, undoable: Iterable[Step] = (), redoable: Iterable[Step] = ()) -> None:
        self.undoable, self.redoable = deque(undoable, _STEPS), deque(redoable)

    def remember(self, plan: Plan | None) -> None:
        if plan and not (self.undoable and self.undoable[-1].plan is plan):
            self.undoable.append(Step(plan))
        self.redoable.clear()

    def undo(self, present: Plan) -> Plan | None:
        return _step(self.undoable, self.redoable, present)

    def redo(self, present: Plan) -> Plan | None:
        return _step(self.redoable, self.undoable, present)


def _step(source: deque[Step], target: deque[Step], present: Plan) -> Plan | None:
    """Plans that have been dropped for their age are passed over."""
    while source:
        plan = source[-1].plan or works.plan_at(source[-1].address)
        source.pop()
        if plan:
            target.append(Step(present))
            return plan
    return None
