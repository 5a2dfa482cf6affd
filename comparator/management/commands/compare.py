import json
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from comparator.api.parameters import COMPARISON_DESCRIPTIONS
from comparator.api.schemas import Json
from comparator.api.serializers import serialize_comparison
from comparator.comparison.forms.comparison import ComparisonForm
from comparator.comparison.services import compare_programs
from tariffs import catalogue
from tariffs.management import base


class Command(base.CatalogueCommand):
    help = "Ranks the programs, as the page and GET /api/v1/compare do."

    def add_arguments(self, parser: ArgumentParser) -> None:
        for name, description in COMPARISON_DESCRIPTIONS.items():
            parser.add_argument(f"--{name.replace('_', '-')}", default="", metavar="X", help=description)
        parser.add_argument("--json", action="store_true", help="print the API's response instead of a table")

    def handle(self, **options: Any) -> None:
        data = {name: str(options[name]).strip() for name in COMPARISON_DESCRIPTIONS}
        language = data["lang"] if data["lang"] in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE
        with translation.override(language):
            form = ComparisonForm(data, catalogue.get_snapshot(), timezone.localdate(), strict=True)
            if not (comparison := compare_programs(form, require_current_price=True)):
                lines = [
                    f"{name}: {message}"
                    for name, messages in form.get_error_messages().items()
                    for message in messages
                ]
                raise CommandError("\n".join(lines), returncode=2)
            body = serialize_comparison(comparison, form.assumed_values)
            self.stdout.write(
                json.dumps(body, ensure_ascii=False) if options["json"] else _format_table(body)
            )


def _format_table(body: Json) -> str:
    columns = {"total": _("Total"), "supply": _("Supply"), "regulated": _("Regulated"), "taxes": _("Taxes")}
    if "exit_fee" in body:
        columns["saving"] = _("Saving")
    lines = [
        f"{body['catalogue']}, {body['start']}, {body['kwh']} kWh",
        *([body["verdict"]["text"]] if body["verdict"] else []),
        "   " + "".join(f"{title:>13}" for title in columns.values()),
    ]
    for result in body["results"]:
        amounts = "".join(f"{result[name]:>13}" for name in columns)
        warning_mark = " *" if result["warnings"] else ""
        lines.append(f"{result['rank']:>3}{amounts}  {result['name']} ({result['program']}){warning_mark}")
    if body.get("exit_fee", "") is None:
        lines.append(_("Savings are before any exit fee."))
    lines.append(
        _("Not ranked: %(count)s. For the reasons, and the warnings marked *, add --json.")
        % {"count": len(body["excluded"])}
    )
    if assumed := [f"{name}={value}" for name, value in body["assumed"].items()]:
        lines.append(_("Assumed values: %(values)s.") % {"values": ", ".join(assumed)})
    return "\n".join(lines + body["notes"])
