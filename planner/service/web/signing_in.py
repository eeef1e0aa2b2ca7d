"""The pages to sign in and out. The routes are asynchronous, because `Access` belongs to the event loop."""

import re
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from planner.service.limits import Refusal
from planner.service.web.access import Access
from planner.service.web.forms import text_of
from planner.service.web.rendering import TheForm, page

# A browser takes an address that starts with two slashes, or with a slash and a backslash, for another site's.
_LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]*")

router = APIRouter(include_in_schema=False)


@router.get("/sign-in")
async def sign_in_page(request: Request, next: str = "/") -> Response:
    access: Access = request.app.state.access
    if access.token is None or access.is_signed_in(request):
        return RedirectResponse(_local(next), 303)
    return page("sign-in.html", next=_local(next))


@router.post("/sign-in")
async def sign_in(request: Request, form: TheForm) -> Response:
    access: Access = request.app.state.access
    target = _local(text_of(form, "next"))
    try:
        if not await access.accepts(text_of(form, "token"), request):
            raise Refusal(401, "The token is wrong. Ask the person who runs this server.")
    except Refusal as refusal:
        return page("sign-in.html", refusal=refusal, next=target)
    access.sign_out(request)
    response = RedirectResponse(target, 303)
    is_secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    # With `strict`, a link from another site would lose the cookie. The guard refuses other sites' forms.
    response.set_cookie(access.cookie, access.sign_in(), httponly=True, samesite="lax", secure=is_secure)
    return response


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    access: Access = request.app.state.access
    access.sign_out(request)
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(access.cookie)
    return response


def page_for_a_stranger(request: Request) -> Response:
    """A form cannot be sent again by a redirect, so signing in then leads to the page that had the form."""
    if request.method == "GET":
        target = f"{quote(request.scope['path'])}?{request.scope['query_string'].decode('latin-1')}".removesuffix("?")
        return page("sign-in.html", refusal=Refusal(401), next=_local(target))
    target = request.headers.get("referer", "").removeprefix(request.headers.get("origin", ""))
    refusal = Refusal(401, "You are not signed in, so nothing was changed. Sign in, and send the form again.")
    return page("sign-in.html", refusal=refusal, next=_local(target))


def _local(target: str) -> str:
    return target if _LOCAL_PATH.fullmatch(target) else "/"
