"""Three-way merge of concurrent edits to one form: the user's changes are applied over the stored values.

A form carries its initial values, from which the user's changes are derived. The merged values are only
displayed, so a later save stores exactly what the user saw.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict

type FormValues = dict[str, list[str]]  # by input name, as a browser submits them


class FormState(NamedTuple):
    fields: FormValues
    rows: dict[str, list[FormValues]]  # by formset prefix; a stored row has an "id"


def collect_form_values(form: forms.BaseForm, formsets: Iterable[Any]) -> FormValues:
    """Return the values that a browser would submit for the unmodified `form` and `formsets`."""
    all_forms = [form]
    for formset in formsets:
        all_forms += [formset.management_form, *formset.initial_forms]
    values = {}
    for member_form in all_forms:
        values.update({field.html_name: _format_widget_value(field) for field in member_form})
    return values


def _format_widget_value(field: forms.BoundField) -> list[str]:
    # The admin wraps the widgets of relation fields.
    widget: Any = getattr(field.field.widget, "widget", field.field.widget)
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if field.value() else []
    formatted = widget.format_value(field.value())
    return list(formatted) if isinstance(formatted, list | tuple) else [formatted or ""]


def parse_form_state(values: Mapping[str, list[str]]) -> FormState:
    prefixes = [name.removesuffix("-TOTAL_FORMS") for name in values if name.endswith("-TOTAL_FORMS")]
    fields = {}
    rows_by_prefix: dict[str, dict[int, FormValues]] = {prefix: {} for prefix in prefixes}
    for name, value in values.items():
        prefix, _dash, rest = name.partition("-")
        index, _dash, field = rest.partition("-")
        if prefix not in rows_by_prefix:
            fields[name] = value
        elif index.isdecimal():
            rows_by_prefix[prefix].setdefault(int(index), {})[field] = value
    return FormState(
        fields, {prefix: [rows[index] for index in sorted(rows)] for prefix, rows in rows_by_prefix.items()}
    )


def build_post_data(state: FormState) -> QueryDict:
    post = QueryDict(mutable=True)
    for name, value in state.fields.items():
        if value:  # a browser omits an unchecked checkbox
            post.setlist(name, value)
    for prefix, rows in state.rows.items():
        post[f"{prefix}-TOTAL_FORMS"] = str(len(rows))
        post[f"{prefix}-INITIAL_FORMS"] = str(len([row for row in rows if _get_row_id(row)]))
        for index, row in enumerate(rows):
            for name, value in row.items():
                if value:
                    post.setlist(f"{prefix}-{index}-{name}", value)
    return post


def find_changed_values(initial: FormValues, submitted: FormValues) -> FormValues:
    """Return the `submitted` values that differ from the `initial` ones."""
    return {
        name: submitted.get(name, [])
        for name in initial | submitted
        if _normalize_values(initial.get(name, [])) != _normalize_values(submitted.get(name, []))
    }


def merge_form_states(initial: FormState, submitted: FormState, stored: FormState) -> FormState:
    rows = {
        prefix: _merge_rows(initial.rows.get(prefix, []), submitted.rows.get(prefix, []), stored_rows)
        for prefix, stored_rows in stored.rows.items()
    }
    return FormState(stored.fields | find_changed_values(initial.fields, submitted.fields), rows)


def _merge_rows(
    initial: list[FormValues], submitted: list[FormValues], stored: list[FormValues]
) -> list[FormValues]:
    initial_by_id = {_get_row_id(row): row for row in initial}
    rows = {_get_row_id(row): row for row in stored}
    new_rows: list[FormValues] = []
    for row in submitted:
        changed_values = find_changed_values(initial_by_id.get(_get_row_id(row), {}), row)
        if _get_row_id(row) in rows:
            rows[_get_row_id(row)] = rows[_get_row_id(row)] | changed_values
        elif changed_values and "DELETE" not in changed_values:
            # The row is new, or this user changed it and the other user deleted it.
            new_rows.append(row | {"id": []})
    return [*rows.values(), *new_rows]


def clear_row_ids(state: FormState, parent_field: str) -> FormState:
    """Return `state` for a new record, without row IDs and the foreign key `parent_field`."""
    rows: dict[str, list[FormValues]] = {}
    for prefix, old_rows in state.rows.items():
        rows[prefix] = [row | {"id": [], parent_field: []} for row in old_rows if not row.get("DELETE")]
    return FormState(state.fields, rows)


def _get_row_id(row: FormValues) -> str:
    return "".join(row.get("id", []))


def _normalize_values(values: list[str]) -> list[str]:
    return sorted(value.replace("\r\n", "\n").strip() for value in values if value.strip())
