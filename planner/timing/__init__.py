"""When a task starts and ends, who does it, and what it waited for."""
