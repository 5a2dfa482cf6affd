"""Plans the changes between stored and target records, and formats their differences for staff."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_number
from tariffs.models import AnnouncedPrice, CustomerChoices, Listing, PublicationState, SalePeriod, Supplier
from tariffs.parsing.fields import MONTH_FIELDS

from .serialization import (
    MODEL_BY_RECORD_TYPE,
    CatalogueValidationError,
    ModelClass,
    Record,
    RecordId,
    TypedRecord,
    get_child_models,
    get_field_value,
    get_record_fields,
    get_record_key,
    index_by_key,
    load_records,
    normalize_record,
)
from .timeline import format_announced_prices


class Change(NamedTuple):
    record_type: str
    before: Record | None  # None for a new record
    after: Record | None  # None for a deletion

    @property
    def model(self) -> ModelClass:
        return MODEL_BY_RECORD_TYPE[self.record_type]

    @property
    def key(self) -> str:
        return get_record_key(self.model, self.before or self.after or {})

    @property
    def record_id(self) -> RecordId:
        return self.record_type, self.key

    @property
    def title(self) -> str:
        record = self.after or self.before or {}
        if "name" in record:
            return f"{record['name']} ({self.key})"
        return f"{self.model._meta.verbose_name} {self.key}"


def index_records(records: Iterable[TypedRecord]) -> dict[RecordId, Record]:
    """Normalize `records` and map them by ID. Reject a malformed record or two that differ under one ID."""
    index: dict[RecordId, Record] = {}
    for position, (record_type, raw_record) in enumerate(records, 1):
        try:
            record = normalize_record(MODEL_BY_RECORD_TYPE[record_type], raw_record)
        except ValidationError as error:
            name = raw_record.get("slug", position) if isinstance(raw_record, dict) else position
            raise CatalogueValidationError(f"{record_type} {name}: {' '.join(error.messages)}") from error
        key = get_record_key(MODEL_BY_RECORD_TYPE[record_type], record)
        if index.setdefault((record_type, key), record) != record:
            raise CatalogueValidationError(
                _("%(name)s is given twice, with different figures.") % {"name": f"{record_type} {key}"}
            )
    return index


def load_records_by_id(record_ids: Iterable[RecordId]) -> dict[RecordId, Record]:
    """Load the stored records for `record_ids`. A type with no slug is small, and is returned whole."""
    keys_by_type = defaultdict(list)
    for record_type, key in record_ids:
        keys_by_type[record_type].append(key)
    records = {}
    for record_type, keys in keys_by_type.items():
        slugs = keys if MODEL_BY_RECORD_TYPE[record_type].record_key == ("slug",) else None
        records.update(
            {(record_type, key): record for key, record in load_records(record_type, slugs).items()}
        )
    return records


def plan_changes(
    records: Iterable[TypedRecord], base: Mapping[RecordId, Record] | None = None
) -> list[Change]:
    """Return the changes that turn `base`, by default the stored records, into `records`."""
    targets = index_records(records)
    current = load_records_by_id(targets) if base is None else base
    changes = [
        Change(record_type, current.get((record_type, key)), record)
        for (record_type, key), record in targets.items()
    ]
    return [change for change in changes if change.before != change.after]


def plan_deletions(records: Iterable[TypedRecord]) -> list[Change]:
    """Return a deletion for every stored record that is not in `records`."""
    retained = index_records(records)
    deletions = []
    for record_type in MODEL_BY_RECORD_TYPE:
        deletions += [
            Change(record_type, record, None)
            for key, record in load_records(record_type).items()
            if (record_type, key) not in retained
        ]
    return deletions


class Difference(NamedTuple):
    label: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.label}: {self.before} → {self.after}"


class ChangeTitleFormatter:
    """Formats the titles of changes. Program names repeat, so they gain the supplier and customer type."""

    @cached_property
    def _suppliers(self) -> dict[str, str]:
        return {supplier.slug: str(supplier) for supplier in Supplier.objects.all()}

    def format_title(self, change: Change) -> str:
        record = change.after or change.before or {}
        if change.record_type == "program":
            title = f"{self._suppliers.get(record['supplier'], record['supplier'])}: {change.title}"
            return f"{title}, {CustomerChoices(record['customer']).label}" if "customer" in record else title
        return change.title if "name" in record else join_labels("", format_row_label(change.model, record))

    def format_with_key(self, change: Change) -> str:
        """Return a title that includes the record key, so that a command's user can find it in the file."""
        return self.format_title(change) if change.record_type == "program" else change.title


def diff_records(
    model: ModelClass, before: Record | None, after: Record | None, path: str = ""
) -> Iterator[Difference]:
    """Yield one difference for an added or deleted row, and one per changed field otherwise."""
    if before is None or after is None:
        label = path or join_labels("", model._meta.verbose_name)
        yield Difference(label, _summarize_record(model, before), _summarize_record(model, after))
    else:
        for name, field in _get_visible_fields(model).items():
            old, new = get_field_value(model, before, name), get_field_value(model, after, name)
            if old != new:
                label = join_labels(path, field.verbose_name)
                yield Difference(label, format_field_value(field, old), format_field_value(field, new))
    for name, child_model in get_child_models(model).items():
        if child_model is not Listing:  # internal to the importer
            yield from _diff_child_rows(
                child_model, (before or {}).get(name, []), (after or {}).get(name, []), path
            )


def _diff_child_rows(
    model: ModelClass, before: list[Record], after: list[Record], path: str
) -> Iterator[Difference]:
    old_rows, new_rows = index_by_key(model, before), index_by_key(model, after)
    for key in old_rows | new_rows:
        old, new = old_rows.get(key), new_rows.get(key)
        if old == new:
            continue
        label = join_labels(path, format_row_label(model, old or new or {}))
        previous = (
            find_previous_row(model, new, before) if new and not old and model is not SalePeriod else None
        )
        if new and previous and model is AnnouncedPrice:
            month = format_field_value(get_record_fields(model)["month"], previous["month"])
            yield Difference(
                label, f"{format_announced_prices(previous)} ({month})", format_announced_prices(new)
            )
        elif new and previous:
            # Diff a new row against its predecessor, so that staff see the old price beside the new one.
            metadata = {name: new.get(name) for name in ("valid_from", "valid_until")}
            metadata["state"] = new.get("state", PublicationState.DRAFT)
            differences = list(diff_records(model, previous | metadata, new, label))
            yield from differences or [Difference(label, "—", _("the same figures"))]
        else:
            yield from diff_records(model, old, new, label)


def find_previous_row(model: ModelClass, row: Record, others: list[Record]) -> Record | None:
    """Return the latest published row in `others` that has the key of `row` and is dated no later."""
    date_field = next((name for name in ("month", "valid_from") if name in model.record_key), None)
    if date_field is None or not isinstance(row.get(date_field), str):
        return None
    key_fields = [name for name in model.record_key if name not in (date_field, "state")]
    has_drafts = "state" in model.record_key
    candidates = [
        other
        for other in others
        if other[date_field] <= row[date_field]
        and other != row
        and all(other.get(name) == row.get(name) for name in key_fields)
        and (not has_drafts or other.get("state") == PublicationState.PUBLISHED)
    ]
    return max(candidates, key=lambda other: other[date_field], default=None)


def _get_visible_fields(model: ModelClass) -> dict[str, Any]:
    return {
        name: field
        for name, field in get_record_fields(model).items()
        if field.editable and not name.endswith("digest")
    }


def format_row_label(model: ModelClass, record: Record) -> str:
    fields = _get_visible_fields(model)
    key_labels = []
    for name in model.record_key:
        if name == "state":
            if name not in record:
                key_labels.append(str(PublicationState.DRAFT.label))
        elif name == "from_kwh" and name in record:
            key_labels.append(f"> {format_number(record[name])} kWh")
        elif name in record and name in fields:
            key_labels.append(format_field_value(fields[name], record[name]))
    return (
        f"{model._meta.verbose_name} ({', '.join(key_labels)})"
        if key_labels
        else str(model._meta.verbose_name)
    )


def join_labels(path: str, name: object) -> str:
    return f"{path} › {name}" if path else capfirst(str(name))


def _summarize_record(model: ModelClass, record: Record | None) -> str:
    if record is None:
        return "—"
    fields = _get_visible_fields(model).items()
    return "; ".join(
        f"{field.verbose_name}: {format_field_value(field, record[name])}"
        for name, field in fields
        if name in record
    )


def format_field_value(field: Any, value: Any) -> str:
    if isinstance(field, models.BooleanField):
        return _("yes") if value else _("no")
    if value in (None, "", []):
        return "—"
    if isinstance(value, list):
        return ", ".join(value)
    if isinstance(field, models.DecimalField):
        return format_number(Decimal(value))
    if isinstance(field, models.DateField):
        day = date.fromisoformat(value)
        return f"{day:%m/%Y}" if field.name in MONTH_FIELDS else f"{day:%d/%m/%Y}"
    return str(dict(field.flatchoices).get(value, value))
