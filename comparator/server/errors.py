"""Error responses: HTML, or JSON under /api/. None queries the database."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _


def _render_error(
    request: HttpRequest, status: int, title: str, instructions: str, retry_after: int = 0
) -> HttpResponse:
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"errors": {"request": [f"{title}. {instructions}"]}}, status=status)
    else:
        response = render(
            request, "errors/error.html", {"title": title, "instructions": instructions}, status=status
        )
    if retry_after:
        response["Retry-After"] = retry_after
    return response


def render_bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _render_error(
        request, 400, _("We could not read that request"), _("Start again from the comparison.")
    )


def render_csrf_failure(request: HttpRequest, **kwargs: Any) -> HttpResponse:
    return _render_error(
        request, 403, _("The form has expired"), _("Allow cookies for this site, go back and send it again.")
    )


def render_not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _render_error(
        request, 404, _("There is nothing at this address"), _("The link may be mistyped or out of date.")
    )


def render_rate_limited(request: HttpRequest, seconds: int) -> HttpResponse:
    instructions = _("Try again in %(seconds)s seconds.") % {"seconds": seconds}
    return _render_error(request, 429, _("Too many requests"), instructions, seconds)


def render_upload_capacity_error(request: HttpRequest) -> HttpResponse:
    instructions = _("Yours was not read. Send it again in a few seconds.")
    return _render_error(request, 503, _("We are busy reading other files"), instructions, 10)


def render_server_error(request: HttpRequest) -> HttpResponse:
    return _render_error(request, 500, _("Something went wrong on our side"), _("Please try again later."))


def render_unavailable(request: HttpRequest) -> HttpResponse:
    instructions = _(
        "We would rather show nothing than an old figure. Reload in a moment: your answers are in the link."
    )
    return _render_error(request, 503, _("We cannot reach our prices just now"), instructions, 10)
