"""The command that serves the pages and the HTTP API."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.streams import reporting_errors


def serve(
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    data: Annotated[Path, typer.Option(metavar="DIR", help="Keep the runs in this folder.")] = Path("planner-data"),
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here. Any address but loopback needs PLANNER_TOKEN.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Answer to this host name too. It needs PLANNER_TOKEN.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1000, help="The number of runs at a time. Default: one for each core."),
    ] = None,
    max_seconds: Annotated[int, typer.Option(metavar="S", min=1, max=10**6, help="The cap on a run's time.")] = 3600,
    max_memory: Annotated[int, typer.Option(metavar="MB", min=1, help="The cap on a run's memory.")] = 4000,
    max_queue: Annotated[int, typer.Option(metavar="N", min=1, help="The most runs that may wait.")] = 1000,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Give the runs to the Dask workers at this address.")
    ] = None,
) -> None:
    """Plan in a browser, or from another program over HTTP."""
    with reporting_errors(as_json=False):
        from loky import cpu_count  # It knows a container's limits.

        from planner.service.limits import Caps
        from planner.service.server import serve

        serve(
            host,
            port,
            data,
            host_names=allow_host or (),
            caps=Caps(max_seconds, max_memory),
            workers=workers or cpu_count(),
            most_queued=max_queue,
            scheduler=scheduler,
        )
