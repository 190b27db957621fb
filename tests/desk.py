"""What a browser tab holds, without the browser."""

from planner.dashboard.intake import Intake
from planner.dashboard.workspace import Workspace
from planner.solvers.options import Options


class Desk(Workspace):
    def __init__(self, **options):
        super().__init__(**options)
        self.intake = Intake(self)
        self.options = Options(seconds=0.1)


def settled(desk):
    if desk.job:
        assert desk.job.wait(300)
    desk.intake.collect()
    return desk


def upload_text(desk, text, for_today=False):
    desk.intake.upload({"orders.csv": text.encode()}, for_today)
    return settled(desk)
