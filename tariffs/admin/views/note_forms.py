"""The forms of the note review page: one for each proposed term, and an empty one for each kind of term."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.db import models
from django.utils.translation import gettext as _

from tariffs.admin.forms import build_localized_field, get_field_options
from tariffs.importers.notes.terms import TERM_KINDS, NoteTerm


class TermForm(forms.Form):
    """The values of one term. A proposed term can be left out, and an empty form is ignored."""

    def __init__(self, data: Any, kind: str, prefix: str, proposal: NoteTerm | None = None) -> None:
        super().__init__(
            data,
            prefix=prefix,
            initial=dict(proposal.values) if proposal else {},
            empty_permitted=True,
            use_required_attribute=False,
            label_suffix="",
        )
        self.kind, self.is_proposed = kind, proposal is not None
        term_kind = TERM_KINDS[kind]
        self.title = term_kind.label
        for name, db_field in term_kind.fields.items():
            field = build_localized_field(db_field) or db_field.formfield(**get_field_options(db_field))
            field.required = name in term_kind.required
            if not isinstance(db_field, models.BooleanField):
                field.initial = None
                field.validators = db_field.validators
            if not isinstance(db_field, models.DateField):
                field.help_text = ""
            self.fields[name] = field
        if proposal:
            self.fields["omit"] = forms.BooleanField(label=_("Leave this term out"), required=False)

    def has_changed(self) -> bool:
        """Return whether the form holds a term to apply. Django validates it only if so."""
        if self.is_proposed:
            return not self["omit"].data
        # A checkbox beside other fields may be checked by default, so it alone is no input.
        names = [name for name, field in self.fields.items() if not isinstance(field, forms.BooleanField)]
        return any(self[name].data for name in names or self.fields)


class ReviewForms:
    def __init__(self, data: Any, proposals: Sequence[NoteTerm]) -> None:
        self.proposed = [
            TermForm(data, term.kind, f"term-{index}", term) for index, term in enumerate(proposals)
        ]
        self.additional = [TermForm(data, kind, f"new-{kind}") for kind in TERM_KINDS]

    @property
    def has_additional_terms(self) -> bool:
        return any(form.has_changed() for form in self.additional)

    def is_valid(self) -> bool:
        return all(form.is_valid() for form in self.proposed + self.additional)

    def list_terms(self) -> list[NoteTerm]:
        """Return the submitted terms. The forms must be valid."""
        return [
            NoteTerm(form.kind, {name: form.cleaned_data[name] for name in TERM_KINDS[form.kind].fields})
            for form in self.proposed + self.additional
            if form.has_changed()
        ]
