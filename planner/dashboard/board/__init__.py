"""The planning board: the Gantt chart and its controls, dragging, and the selected order's panel."""
