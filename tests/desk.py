"""What a browser tab holds, without the browser."""

from planner.dashboard.state.uploads import Uploads
from planner.dashboard.state.workspace import Workspace
from planner.solvers.options import Options


class Desk(Workspace):
    def __init__(self, **options):
        super().__init__(**options)
        self.uploads = Uploads(self)
        self.options = Options(seconds=0.1)


def settled(desk):
    if desk.solver.job:
        assert desk.solver.job.wait(300)
    desk.uploads.collect()
    return desk


def upload_text(desk, text, for_today=False):
    desk.uploads.upload({"orders.csv": text.encode()}, for_today)
    return settled(desk)
