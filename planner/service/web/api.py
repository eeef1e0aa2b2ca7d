"""The routes for programs. Each is kept for good. Their docstrings go into the OpenAPI document."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Coroutine
from decimal import Decimal
from typing import Annotated, Any, NoReturn

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response, UploadFile
from fastapi.routing import APIRoute

from planner.errors import shown
from planner.service.runs import Runs
from planner.service.schemas import Checked, Errors, Input, Run, RunRequest, Upload
from planner.service.store import Idempotency
from planner.service.tasks import RESULT
from planner.service.web.downloads import MEDIA_TYPES, download

_MOST_DEPTH = 50
_REFUSALS = {
    400: "The Host is not a name of this server, or the body cannot be read.",
    401: "The token is missing or wrong.",
    403: "The request comes from another site's page.",
    404: "There is no such run, upload or file.",
    409: "The run has no result, or the idempotency key was used for another request.",
    413: "The request is too large.",
    422: "The input is wrong.",
    429: "The queue is full, or too many wrong tokens came from this address.",
    503: "The server is stopping, or the system refuses it something that it needs.",
    507: "The disk is full, or the data folder cannot be written.",
}


class _StrictRequest(Request):
    async def json(self) -> Any:
        """As in a file, a repeated key is refused, and a number keeps its digits."""
        try:
            body = json.loads(await self.body(), object_pairs_hook=_mapping, parse_float=Decimal, parse_constant=str)
        except json.JSONDecodeError as error:
            _refuse(f"is not valid JSON ({error.msg}, line {error.lineno}, column {error.colno})")
        except (ValueError, ArithmeticError, RecursionError):
            _refuse("is not UTF-8, is nested too deeply, or has a number that is too long")
        level = [body]
        for _ in range(_MOST_DEPTH):
            holders = (one.values() if isinstance(one, dict) else one for one in level if isinstance(one, dict | list))
            level = [item for holder in holders for item in holder if isinstance(item, dict | list)]
        if level:
            _refuse("is nested too deeply")
        return body


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        _refuse(f"has the key {shown(Counter(key for key, _ in pairs).most_common(1)[0][0])} twice")
    return mapping


def _refuse(fault: str) -> NoReturn:
    raise HTTPException(422, f"The body {fault}. Correct it.")


class _StrictRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_strictly(request: Request) -> Response:
            return await handle(_StrictRequest(request.scope, request.receive))

        return handle_strictly


def _refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Errors, "description": _REFUSALS[status]} for status in statuses}


async def _runs(request: Request) -> Runs:
    runs: Runs = request.app.state.runs
    return runs


async def _idempotency(
    request: Request,
    key: Annotated[
        str | None,
        Header(alias="Idempotency-Key", max_length=255, description="The same key and body give the same run."),
    ] = None,
) -> Idempotency:
    return Idempotency(key, hashlib.sha256(await request.body()).hexdigest()) if key else Idempotency()


TheRuns = Annotated[Runs, Depends(_runs)]
router = APIRouter(prefix="/v1", route_class=_StrictRoute, responses=_refusals(400, 401, 403, 422, 429, 503))


@router.post("/uploads", status_code=201, responses=_refusals(413, 507))
def create_upload(runs: TheRuns, files: list[UploadFile]) -> Upload:
    """Send a workbook, a YAML file with its tables, a zip, or a survey's table. The upload is kept for a day."""
    return runs.upload((file.filename or "", file.file.read()) for file in files)


@router.post("/check", responses=_refusals(404, 413, 507))
def check(runs: TheRuns, body: Input) -> Checked:
    """List all the problems of an input, as `planner check` does. An input with problems gives 422."""
    return Checked(errors=[], warnings=list(runs.check(body).warnings))


@router.post("/runs", status_code=202, responses=_refusals(404, 409, 413, 507))
def create_run(runs: TheRuns, body: RunRequest, idempotency: Annotated[Idempotency, Depends(_idempotency)]) -> Run:
    """Check the input, and queue a run of `plan`, `evaluate`, `assess` or `sweep`."""
    return runs.submit(body, idempotency)


@router.get("/runs")
def list_runs(
    runs: TheRuns, limit: Annotated[int, Query(ge=1, le=1000)] = 1000, offset: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> list[Run]:
    """List the runs, from the newest to the oldest."""
    return runs.listed(limit, offset)


# This route takes no thread, so it answers even when every thread waits for a check.
@router.get("/runs/{id}", responses=_refusals(404))
async def get_run(runs: TheRuns, id: str) -> Run:
    """Give the run's state, with its best cost and its bound so far."""
    return runs.status(id)


@router.delete("/runs/{id}", status_code=204, responses=_refusals(404, 507))
def delete_run(runs: TheRuns, id: str) -> None:
    """End the run, and delete it with its files. Runs that were made from it stay whole."""
    runs.delete(id)


@router.post("/runs/{id}/stop", responses=_refusals(404, 507))
def stop_run(runs: TheRuns, id: str) -> Run:
    """Act as Ctrl-C does. The run soon becomes `done`, with its best plan so far."""
    return runs.stop(id)


@router.get("/runs/{id}/result", responses=_refusals(404, 409))
def get_result(runs: TheRuns, id: str) -> Response:
    """Give the JSON that the run's command prints. An infeasible instance is a result, so read `status` first."""
    return Response(runs.output(id, RESULT), media_type="application/json")


@router.get("/runs/{id}/instance", responses=_refusals(404, 507))
def get_instance(runs: TheRuns, id: str) -> Response:
    """Give the run's input as one instance, with its tables in it and every change made."""
    return Response(runs.instance(id), media_type="application/json")


# A generated client goes by the first type, so that one must fit every file.
_A_FILE = {
    "content": {
        kind: {"schema": {"type": "string", "format": "binary"}}
        for kind in ("application/octet-stream", *MEDIA_TYPES.values())
    }
}


@router.get("/runs/{id}/files/{name:path}", response_class=Response, responses={200: _A_FILE, **_refusals(404, 409)})
def get_file(runs: TheRuns, id: str, name: str) -> Response:
    """Give one of the files that the run's `files` lists. They are those of `--out`."""
    return download(name, runs.file(id, name))
