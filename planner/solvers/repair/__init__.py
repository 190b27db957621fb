"""Making a draft obey the rules: its lanes, its changeovers and its times. Warm starts are such repairs."""
