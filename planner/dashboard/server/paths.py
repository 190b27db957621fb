"""Where the dashboard's files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries app.py, the pages and the samples inside the package.
SITE = _PACKAGE / "site" if (_PACKAGE / "site").is_dir() else _PACKAGE.parent
MAIN_SCRIPT = _PACKAGE / "dashboard" / "main.py"
