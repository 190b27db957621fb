import os

# Kernels check no bounds in production, so the tests make them. The browser tests' server runs without.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


def pytest_terminal_summary(terminalreporter):
    left_out = [report for report in terminalreporter.stats.get("skipped", []) if "browser" in report.keywords]
    if left_out:
        message = f"{len(left_out)} browser tests were LEFT OUT: no Chromium, Chrome or Edge could be found or fetched."
        terminalreporter.write_line(message, yellow=True, bold=True)
