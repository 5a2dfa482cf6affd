"""Middleware for language selection and database outages."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.cache import patch_vary_headers

from tariffs import catalogue

from .errors import render_unavailable, render_upload_capacity_error
from .limits import UploadCapacityError
from .timeouts import limit_database_waits

type Handler = Callable[[HttpRequest], HttpResponse]
OUTAGE_ERRORS = (OperationalError, InterfaceError, catalogue.CatalogueNotLoadedError)
logger = logging.getLogger(__name__)


class LanguageMiddleware:
    """Activates the language of `lang` in the URL, or else the browser's. It sets no cookie."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response
        self.languages = dict(settings.LANGUAGES)

    def __call__(self, request: HttpRequest) -> HttpResponse:
        requested = request.GET.get("lang", "").lower()
        language = (
            requested if requested in self.languages else translation.get_language_from_request(request)
        )
        request.LANGUAGE_CODE = language
        translation.activate(language)
        response = self.get_response(request)
        patch_vary_headers(response, ["Accept-Language"])
        response.setdefault("Content-Language", language)
        return response


class OutageMiddleware:
    """Applies database timeouts, and responds 503 during an outage or when no upload slot is free."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/admin/"):
            return self.handle_admin_request(request)
        with limit_database_waits():
            return self.get_response(request)

    def handle_admin_request(self, request: HttpRequest) -> HttpResponse:
        """Check the connection under the timeout, then run the view without one, because imports are slow."""
        try:
            with limit_database_waits():
                connection.cursor().close()  # Django connects, or checks the connection that it has
        except OUTAGE_ERRORS as error:
            return _handle_outage(request, error)
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, UploadCapacityError):
            return render_upload_capacity_error(request)
        return _handle_outage(request, error) if isinstance(error, OUTAGE_ERRORS) else None


def _handle_outage(request: HttpRequest, error: Exception) -> HttpResponse:
    logger.error("The catalogue is unavailable: %r", error)
    return render_unavailable(request)
