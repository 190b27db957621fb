"""Lower bounds. With a price in place of the limit on operators, specs compete only for machines."""
