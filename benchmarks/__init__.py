"""Speed, memory and plan quality. Run `python -m benchmarks` on an idle machine."""
