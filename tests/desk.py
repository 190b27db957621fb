"""What a browser tab holds, without the browser."""

from planner.dashboard.state.uploads import Uploads
from planner.dashboard.state.workspace import Workspace
from planner.work.work import Method


class Desk(Workspace):
    def __init__(self, **options):
        super().__init__(**options)
        self.uploads = Uploads(self)
        if not options.get("saved"):
            self.note(self.work.replace(method=Method(seconds=0.1)))


def settled(desk):
    if desk.solver.job:
        assert desk.solver.job.wait(300)
    desk.collect()
    return desk


def upload_text(desk, text, for_today=False):
    desk.uploads.upload({"orders.csv": text.encode()}, for_today)
    return settled(desk)
