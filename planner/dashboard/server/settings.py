"""What the command line has chosen for this process's server."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    """The server's address, who may reach it, and its other options."""

    host: str = "localhost"
    sign_in: Path | None = None
    trusted_network: bool = False
    allowed_hosts: tuple[str, ...] = ()
    scheduler: str | None = None
    when_listening: Callable[[], None] = field(default=lambda: None, repr=False)


current = Settings()
