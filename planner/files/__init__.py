"""Files in and out: cells -> tables -> problem, and plan -> Excel or JSON."""
