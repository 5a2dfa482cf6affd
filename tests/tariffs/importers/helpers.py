from django.db import transaction
from django.utils import translation

from comparator.comparison.messages.risks import CAUTION_MESSAGES
from tariffs.changes.serialization import load_records
from tariffs.models import Program
from tariffs.pricing.recommendation.risks import Caution
from tests.tariffs.regulator_files import build_row

FIXED, FLOATING = "test-stathero", "test-kymainomeno"
TIERED = "0KWh - 100KWh / {} 101KWh + / {}"


def build_floating_row(price="0.2", **cells):
    return build_row("Κυμαινόμενο", price, colour="yellow", **cells)


def load_imported_programs():
    return load_records(
        "program", Program.objects.filter(supplier__slug="test").values_list("slug", flat=True)
    )


def import_and_roll_back(action):
    """Return the programs that `action` imports, and roll the import back."""
    with transaction.atomic():
        action()
        programs = load_imported_programs()
        transaction.set_rollback(True)
    return programs


def get_ranking_status(api, slug):
    """Return the API's exclusion code for `slug`, "warned" if it is ranked with unchecked terms, or "ranked"."""
    response = api("compare")
    entry = {entry["program"]: entry for entry in response["results"] + response["excluded"]}[slug]
    with translation.override("en"):
        unchecked_warning = str(CAUTION_MESSAGES[Caution.UNCHECKED])
    return entry.get("code") or ("warned" if unchecked_warning in entry["warnings"] else "ranked")
