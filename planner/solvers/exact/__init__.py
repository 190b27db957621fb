"""The exact method: all rules as one CP-SAT model."""
