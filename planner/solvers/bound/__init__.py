"""Lower bounds. Without a limit on operators, specs compete only for machines, so each is bounded on its own."""
