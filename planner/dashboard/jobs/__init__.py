"""Work in the background, and the queue in which the tabs share the cores."""
