"""The web application: its routes, its guard, and how a refusal is answered."""

import json
from dataclasses import asdict
from functools import cache, partial

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartParser

from planner.releases import VERSION
from planner.service.limits import HEADERS_BY_STATUS, MOST_FILES, MOST_REQUEST_BYTES, Refusal, refusal_of
from planner.service.runs import Runs
from planner.service.web import api, pages, signing_in
from planner.service.web.access import Access
from planner.service.web.estate import assets, jobs, next_year, overview, run_pages
from planner.service.web.guard import Guard, is_for_programs
from planner.service.web.intake import asset_page, register_page
from planner.service.web.openapi import document_of

_TOO_MANY_FILES = f"The upload is over the limit of {MOST_FILES:,} files. Leave out what is not needed."
_NO_ROUTE = "There is nothing at this address. The pages start at /, and /openapi.json lists the API."


def create_app(runs: Runs, access: Access) -> FastAPI:
    # An upload then stays in memory, so a full temporary folder cannot pass for a damaged request.
    MultiPartParser.spool_max_size = MOST_REQUEST_BYTES
    app = FastAPI(
        title="Planner",
        version=VERSION,
        description="Plans inspections and repairs at the least lifetime cost that keeps each structure safe.",
        # FastAPI's own pages about the API load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.runs = runs
    app.state.access = access

    @app.get("/health")
    async def health() -> dict[str, str]:
        """Show that the server answers."""
        return {"status": "ok"}

    app.include_router(api.router)
    app.include_router(signing_in.router)
    app.include_router(pages.router)
    app.include_router(overview.router)
    app.include_router(jobs.router)
    app.include_router(run_pages.router)
    app.include_router(assets.router)
    app.include_router(next_year.router)
    app.include_router(register_page.router)
    app.include_router(asset_page.router)
    app.openapi = cache(partial(document_of, app))  # type: ignore[method-assign]
    app.add_middleware(Guard, access=access, refuse=_refuse)
    for kind in (Refusal, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _answer)
    return app


def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        # Starlette counts a form's files itself, and has the same limit.
        if error.detail.startswith("Too many files"):
            return _refuse(request, Refusal(413, _TOO_MANY_FILES))
        response = _refuse(request, Refusal(error.status_code, _NO_ROUTE if error.status_code == 404 else error.detail))
        response.headers.update(error.headers or {})
        return response
    return _refuse(request, refusal_of(error))


def _refuse(request: Request, refusal: Refusal) -> Response:
    if not is_for_programs(request.scope["path"]):
        return signing_in.page_for_a_stranger(request) if refusal.status == 401 else pages.refusal_page(refusal)
    body = json.dumps({"errors": list(map(asdict, refusal.problems))})
    return Response(body, refusal.status, HEADERS_BY_STATUS.get(refusal.status), "application/json")
