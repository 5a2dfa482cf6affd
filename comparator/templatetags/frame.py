"""Tags for base.html: the title, absolute URLs, and query strings that preserve the customer's input."""

from urllib.parse import urlencode

from django import template
from django.utils.safestring import SafeString

from comparator.directory.presenters import ProgramEntry
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.program import Program

from .pages import build_language_query

register = template.Library()


@register.simple_block_tag(name="one_line")
def format_attribute_text(content: SafeString) -> SafeString:
    """Collapse whitespace and escape quotes in `content`, for use in an attribute.

    With `as`, this captures a block in a variable: the title is needed twice, but a block can occur only
    once.
    """
    return SafeString(" ".join(content.split()).replace('"', "&quot;"))


@register.simple_tag(name="absolute", takes_context=True)
def build_absolute_url(context: template.Context, path: str) -> str:
    return str(context["request"].build_absolute_uri(path))


@register.simple_tag(name="comparison_query", takes_context=True)
def build_return_query(context: template.Context) -> str:
    """Return the query string of the customer's comparison or, if there is none, only the language."""
    params = context.get("ranking_params") or context.get("params")
    return f"?{params.urlencode()}" if params else build_language_query(context)


@register.simple_tag(name="comparison_query_for", takes_context=True)
def build_program_query(context: template.Context, program: Program | ProgramEntry) -> str:
    """Return the query string for a link to `program`.

    Parameters for another catalogue or customer type cannot price `program`. They are then passed in `back`,
    which only the link back to the ranking uses.
    """
    params = context["params"]
    same_catalogue = params.get("catalogue") == program.catalogue
    same_customer = program.customer in ("", params.get("customer", CustomerType.HOUSEHOLD))
    if same_catalogue and same_customer:
        return str(context["comparison_query"])
    if not context.get("has_parameters"):
        return build_language_query(context)
    language = {"lang": params["lang"]} if "lang" in params else {}
    return "?" + urlencode(language | {"back": params.urlencode()})
