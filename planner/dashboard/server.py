"""Where the dashboard's files are, and how it starts."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries app.py, the pages and the samples inside the package.
SITE = _PACKAGE / "site" if (_PACKAGE / "site").is_dir() else _PACKAGE.parent
MAIN_SCRIPT = _PACKAGE / "dashboard" / "main.py"


def run(port: int | None, open_browser: bool) -> None:
    from streamlit.web import cli

    # These two outrank any configuration in the user's folders.
    flags = ["--server.address=localhost", "--browser.gatherUsageStats=false"]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if open_browser else ["--server.headless=true"]
    cli.main(["run", str(SITE / "app.py"), *flags], standalone_mode=False)
