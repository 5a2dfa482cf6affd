"""The accepted column headings and choice values of a supply table, in every site language."""

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from comparator.common.fields import OptionField
from comparator.comparison.forms.comparison import PRIMARY_FIELDS, ComparisonForm
from tariffs.parsing.names import fold_text
from tariffs.parsing.tables import ColumnHeadings
from tariffs.pricing.domain.codes import CustomerType

TEMPLATE_HEADINGS = {
    "name": _("Name"),
    "customer": _("Household or business"),
    "kwh": _("kWh a year"),
    "night_share": _("Percent at night"),
    "kva": _("Agreed power (kVA)"),
    "current_supplier": _("Supplier"),
    "current": _("Program"),
    "current_since": _("Month of signing"),
    "exit_fee": _("Exit fee (€)"),
}
HEADING_ALIASES = {
    "name": ("Supply", "Παροχή", "Ονομασία", "Επωνυμία"),
    "kwh": ("Consumption", "Annual kWh", "Κατανάλωση", "Ετήσια κατανάλωση", "Ετήσια κατανάλωση kWh"),
    "current_supplier": ("Προμηθευτής",),
    "current": ("Tariff", "Τιμολόγιο"),
}
# Accepted in addition to the form's choice labels.
CHOICE_ALIASES = {
    "1": ("yes", "y", "true", "x", "✓", "ναι", "αληθές"),
    "0": ("no", "n", "false", "όχι", "ψευδές"),
    CustomerType.HOUSEHOLD: ("home", "οικία", "κατοικία", "οικιακή", "οικιακό", "οικιακός"),
    CustomerType.BUSINESS: ("επαγγελματική", "επαγγελματικό", "επαγγελματικός"),
    "C": ("Γ",),
}


def get_column_heading(name: str) -> str:
    """Return the heading of the column `name` in the active language."""
    return str(TEMPLATE_HEADINGS.get(name) or ComparisonForm.base_fields[name].label or name)


def build_column_aliases() -> ColumnHeadings:
    """Return the accepted headings by parameter name, including the comparison form's labels."""
    labels = {name: ComparisonForm.base_fields[name].label or name for name in PRIMARY_FIELDS}
    labels["wholesale"] = _("ΜΤΑ on the bill (€/MWh)")
    return {
        name: [
            get_column_heading(name),
            *_translate_to_all_languages(TEMPLATE_HEADINGS.get(name, name), labels.get(name, name)),
            *HEADING_ALIASES.get(name, ()),
        ]
        for name in ("name", *labels)
    }


def normalize_choice(name: str, text: str) -> str:
    """Return the choice value for `text` (Ναι is 1, Επιχείρηση is business), or `text` if none matches."""
    choices = _index_choices_by_label(name)
    return choices.get(fold_text(text), text) if choices else text


def _index_choices_by_label(name: str) -> dict[str, str]:
    field = ComparisonForm.base_fields[name]
    if not isinstance(field, OptionField):
        return {}
    return {
        fold_text(alias): str(choice)
        for choice, label in field.widget.choices
        for alias in (str(choice), *_translate_to_all_languages(label), *CHOICE_ALIASES.get(str(choice), ()))
    }


def _translate_to_all_languages(*texts: StrOrPromise) -> list[str]:
    translated: list[str] = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            translated += map(str, texts)
    return translated
