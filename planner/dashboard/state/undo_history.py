"""The plans that Undo and Redo lead to."""

from collections import deque

from planner.model.plan import Plan

_STEPS = 50


class UndoHistory:
    def __init__(self) -> None:
        self.undoable, self.redoable = deque[Plan](maxlen=_STEPS), list[Plan]()

    def remember(self, plan: Plan | None) -> None:
        if plan and not (self.undoable and self.undoable[-1] is plan):
            self.undoable.append(plan)
        self.redoable.clear()

    def undo(self, present: Plan) -> Plan:
        self.redoable.append(present)
        return self.undoable.pop()

    def redo(self, present: Plan) -> Plan:
        self.undoable.append(present)
        return self.redoable.pop()
