"""The kernel for plants with links: a plan as blocks in lanes, timed in an order that respects every link."""
