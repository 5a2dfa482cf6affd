"""Filters and tags for the public templates."""

from decimal import Decimal
from typing import Any

from django import forms, template
from django.conf import settings
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from comparator.bills.parsers import tesseract
from comparator.common.glossary import GLOSSARY
from comparator.common.labels import format_day, localize_text
from comparator.common.links import sanitize_web_url
from tariffs.formatting.numbers import format_number

register = template.Library()
register.filter("localized", localize_text)
register.filter("number", format_number)
register.filter("day", format_day)
register.filter("web_link", sanitize_web_url)


@register.simple_tag(name="reads_photographs")
def can_read_photographs() -> bool:
    return tesseract.is_tesseract_installed()


@register.filter("percent")
def format_percent(fraction: Decimal) -> str:
    return f"{format_number(fraction * 100)}%"


@register.filter("any_of")
def has_value_or_error(form: forms.Form, names: str) -> bool:
    """Return whether any field in the space-separated `names` has a non-default value or an error."""
    fields = [form[name] for name in names.split()]
    return any(
        field.errors or field.value() not in ("", field.field.prepare_value(None), None) for field in fields
    )


@register.simple_tag(name="term")
def render_glossary_button(key: str) -> SafeString:
    """Return a button that opens the definition of `key` in a popover, without JavaScript."""
    label = _("Explain: %(term)s") % {"term": GLOSSARY[key][0]}
    return format_html(
        '<button type="button" class="term" popovertarget="term-{}" aria-label="{}">?</button>', key, label
    )


@register.simple_tag(name="sends_mail")
def can_send_mail() -> bool:
    return settings.SENDS_MAIL


@register.simple_tag(name="terms")
def get_glossary() -> dict[str, Any]:
    return GLOSSARY


@register.simple_tag(name="keep_language", takes_context=True)
def build_language_query(context: template.Context) -> str:
    """Return `?lang=…` if the request has that parameter. Links carry the language, as there is no cookie."""
    request = context["request"]
    return f"?lang={request.LANGUAGE_CODE}" if "lang" in request.GET else ""
