"""The browser tab that is being served: its user, language, page and workspace."""
