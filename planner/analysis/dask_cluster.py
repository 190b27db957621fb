"""An executor on a Dask cluster, whose workers must have the same version of Batch Planner."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from planner.language.messages import _
from planner.model.faults import refusal

_SECONDS_TO_CONNECT = 10


@contextmanager
def executor(address: str | None, seconds_to_connect: float = _SECONDS_TO_CONNECT) -> Iterator[Executor | None]:
    """Connect to the cluster at the address. Without an address, give None, which means this computer."""
    if not address:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        remedy = _("Install it with: pip install distributed")
        raise refusal(_("A cluster needs Dask."), remedy) from error
    try:
        client = Client(address, timeout=seconds_to_connect, set_as_default=False)
    except (OSError, ValueError) as error:
        message = _("No Dask scheduler answers at {address}.", address=address)
        raise refusal(message, _("Check the address, or leave it out to solve on this computer.")) from error
    with client:
        if not client.nthreads():
            raise refusal(_("The cluster has no workers."), _("Start some with: dask worker ADDRESS"))
        yield client.get_executor(pure=False)
