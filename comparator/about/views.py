"""Views of the informational pages, and of the files for crawlers."""

from datetime import datetime

from django.conf import settings
from django.contrib.sitemaps import Sitemap
from django.contrib.sitemaps.views import sitemap
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import get_language
from django.views.decorators.http import require_safe

from comparator.comparison.view_helpers import build_link_context
from comparator.directory.presenters import group_programs_by_supplier, list_public_programs
from tariffs import catalogue
from tariffs.catalogue import Snapshot

from .presenters import build_method_context, get_localized_setting

STATIC_URL_NAMES = (
    "ranking",
    "prices",
    "suppliers",
    "programs",
    "bill",
    "meter",
    "moving_use",
    "supplies",
    "method",
    "glossary",
    "privacy",
)


@require_safe
def method_page(request: HttpRequest) -> HttpResponse:
    context = build_method_context(catalogue.get_snapshot())
    return render(request, "about/method.html", context | build_link_context(request))


@require_safe
def glossary_page(request: HttpRequest) -> HttpResponse:
    return render(request, "about/glossary.html", build_link_context(request))


@require_safe
def privacy_page(request: HttpRequest) -> HttpResponse:
    context = {
        "operator": get_localized_setting(settings.SITE_OPERATOR),
        "contact": settings.SITE_CONTACT,
        "backup_days": settings.BACKUP_DAYS,
        "sends_mail": settings.SENDS_MAIL,
    }
    return render(request, "about/privacy.html", context | build_link_context(request))


class PublicSitemap(Sitemap):
    """Lists the canonical URL of each public page, in both languages."""

    i18n = True
    alternates = True

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot

    def items(self) -> list[str]:
        snapshot = self.snapshot
        return [
            *map(reverse, STATIC_URL_NAMES),
            *(reverse("month_prices", args=[month]) for month in snapshot.get_price_history().months),
            *(reverse("supplier", args=[slug]) for slug in group_programs_by_supplier(snapshot)),
            *(reverse("program", args=[program.slug]) for program in list_public_programs(snapshot)),
        ]

    def location(self, item: str) -> str:
        return f"{item}?lang={get_language()}"

    def lastmod(self, item: str) -> datetime:
        return self.snapshot.changed_at


@require_safe
def sitemap_xml_view(request: HttpRequest) -> HttpResponse:
    return sitemap(request, {"pages": PublicSitemap(catalogue.get_snapshot())})


@require_safe
def robots_txt_view(request: HttpRequest) -> HttpResponse:
    context = {"sitemap_url": request.build_absolute_uri(reverse("sitemap"))}
    return render(request, "about/robots.txt", context, content_type="text/plain; charset=utf-8")
