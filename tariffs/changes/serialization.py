"""Serializes rows as records, and records as catalogue files (docs/data.md describes the format).

A record is a row with its children, as JSON-compatible data. Decimals and dates are strings, relations are
slugs, and a field at its default is omitted. For example, a tier is {"to_kwh": 100, "price": "0.145"}.
"""

import hashlib
import json
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache, partial
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_plain_number
from tariffs.models import (
    Assumptions,
    Catalogue,
    CatalogueModel,
    Condition,
    HourRatio,
    MonthWeight,
    NotePattern,
    Program,
    ReducedHours,
    RegulatedCharge,
    SeasonWeight,
    SeedRecord,
    SocialTariff,
    SolarYield,
    Subsidy,
    Supplier,
    TypicalCustomer,
    UsePattern,
    WholesalePrice,
    lock_catalogue,
)

type Record = dict[str, Any]
type TypedRecord = tuple[str, Record]  # (record type, record)
type RecordId = tuple[str, str]  # (record type, record key)
ModelClass = type[CatalogueModel]

# In write order: a record type refers only to earlier types, or to itself.
MODEL_BY_RECORD_TYPE: dict[str, ModelClass] = {
    "assumptions": Assumptions,
    "wholesale_price": WholesalePrice,
    "regulated_charge": RegulatedCharge,
    "social_tariff": SocialTariff,
    "subsidy": Subsidy,
    "month_weight": MonthWeight,
    "season_weight": SeasonWeight,
    "solar_yield": SolarYield,
    "hour_ratio": HourRatio,
    "reduced_hours": ReducedHours,
    "use_pattern": UsePattern,
    "catalogue": Catalogue,
    "supplier": Supplier,
    "condition": Condition,
    "typical_customer": TypicalCustomer,
    "note_pattern": NotePattern,
    "program": Program,
    "shipped": SeedRecord,
}
RECORD_TYPE_BY_MODEL = {model: record_type for record_type, model in MODEL_BY_RECORD_TYPE.items()}
FORMAT_VERSION = 1
MAX_CATALOGUE_FILE_BYTES = 50_000_000
MAX_LISTED_IDS = 500  # below every supported database's limit on query parameters


class CatalogueValidationError(Exception):
    """The input was rejected, and nothing was written. The message states the cause."""

    def __init__(self, message: str, change: Any = None) -> None:
        super().__init__(message)
        self.change = change  # the `Change` that failed, if the error concerns one


@cache
def get_record_fields(model: ModelClass) -> dict[str, Any]:
    """Return the fields of `model` by name, without the primary key and the foreign key to its parent."""
    fields = (*model._meta.concrete_fields, *model._meta.many_to_many)
    return {field.name: field for field in fields if field.name not in ("id", "program", "terms")}


@cache
def get_child_models(model: ModelClass) -> dict[str, ModelClass]:
    return {name: getattr(model, name).field.model for name in model.record_children}


def _serialize_value(value: Any) -> Any:
    if value is None or type(value) in (str, int):  # fast path for the most common types
        return value
    if isinstance(value, Decimal):
        return format_plain_number(value)
    if isinstance(value, date):
        return value.isoformat()
    return value.value if isinstance(value, Enum) else value


@cache
def get_field_defaults(model: ModelClass) -> Record:
    return {
        name: [] if field.many_to_many else _serialize_value(field.get_default())
        for name, field in get_record_fields(model).items()
    }


def get_field_value(model: ModelClass, record: Record, name: str) -> Any:
    return record.get(name, get_field_defaults(model)[name])


def get_record_key(model: ModelClass, record: Record) -> str:
    values = (get_field_value(model, record, name) for name in model.record_key)
    return "/".join("" if value is None else str(value) for value in values)


def index_by_key(model: ModelClass, rows: Iterable[Record]) -> dict[str, Record]:
    """Map record keys to `rows`. A repeated key, as of two credits for the same months, gains a "+"."""
    index: dict[str, Record] = {}
    for row in rows:
        key = get_record_key(model, row)
        while key in index:
            key += "+"
        index[key] = row
    return index


def _get_sort_key(model: ModelClass, record: Record) -> list[Any]:
    """Sort by the key fields, with None first, and break ties by content."""
    values = (get_field_value(model, record, name) for name in model.record_key)
    key = [(value is not None, value) for value in values]
    return [*key, json.dumps(record)]


def _build_record(model: ModelClass, values: Record, children: dict[str, list[Record]]) -> Record:
    record = {}
    for name, default in get_field_defaults(model).items():
        if name in values and (value := _serialize_value(values[name])) != default:
            record[name] = value
    for name, child_model in get_child_models(model).items():
        if children[name]:
            record[name] = sorted(children[name], key=partial(_get_sort_key, child_model))
    return record


def normalize_record(model: ModelClass, data: Any) -> Record:
    """Return `data` as it would serialize once stored. Raise ValidationError if it is malformed."""
    if not isinstance(data, dict):
        raise ValidationError(_("A record must be an object of named fields."))
    fields, child_models = get_record_fields(model), get_child_models(model)
    if unknown_names := set(data) - set(fields) - set(child_models):
        raise ValidationError(_("Unknown field “%(name)s”.") % {"name": min(unknown_names)})
    values = {}
    for name, value in data.items():
        if name in fields:
            try:
                values[name] = _parse_value(fields[name], value)
            except (ValidationError, TypeError) as error:
                raise ValidationError(
                    _("“%(value)s” is not a valid %(name)s.") % {"value": value, "name": name}
                ) from error
        elif not isinstance(value, list):
            raise ValidationError(_("“%(value)s” is not a valid %(name)s.") % {"value": value, "name": name})
    child_rows = {}
    for name, child_model in child_models.items():
        child_rows[name] = [normalize_record(child_model, row) for row in data.get(name, [])]
    return _build_record(model, values, child_rows)


def _parse_value(field: Any, value: Any) -> Any:
    if field.many_to_many:
        return sorted(set(map(str, value)))
    if value is None:
        return None if field.null else field.get_default()
    if "\0" in str(value):
        raise TypeError
    return str(value) if field.is_relation else field.to_python(value)


def compute_digest(data: Any) -> str:
    serialized = json.dumps(data, sort_keys=True, default=_serialize_value)
    return hashlib.sha256(serialized.encode()).hexdigest()[:16]


def get_parent_field_name(model: ModelClass, related_name: str) -> str:
    """Return the name of the foreign key behind `related_name` on `model`."""
    return getattr(model, related_name).field.name


def serialize_queryset(queryset: models.QuerySet[Any]) -> dict[int, Record]:
    """Map primary keys to records, in a bounded number of queries and without model instances."""
    return {row_id: record for row_id, _parent_id, record in _iter_records(queryset, "pk")}


def _iter_records(queryset: models.QuerySet[Any], parent_field: str) -> Iterator[tuple[int, int, Record]]:
    """Yield (row ID, parent ID, record) for each row of `queryset`."""
    model: Any = queryset.model
    fields = get_record_fields(model)
    m2m_names = [name for name, field in fields.items() if field.many_to_many]
    columns = {
        name: f"{name}__slug" if field.is_relation else name
        for name, field in fields.items()
        if name not in m2m_names
    }
    rows = list(queryset.order_by().values_list("id", parent_field, *columns.values()))
    if not rows:
        return
    # Prefer a list of IDs: Django compiles a subquery more slowly than the database executes it.
    ids = [row[0] for row in rows] if len(rows) <= MAX_LISTED_IDS else queryset.order_by()
    related: dict[str, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))  # by name, row ID
    for name in m2m_names:
        source_field, target_field = fields[name].m2m_field_name(), fields[name].m2m_reverse_field_name()
        pairs = fields[name].remote_field.through.objects.filter(**{f"{source_field}__in": ids})
        for row_id, slug in pairs.values_list(source_field, f"{target_field}__slug"):
            insort(related[name][row_id], slug)
    for name, child_model in get_child_models(model).items():
        foreign_key = get_parent_field_name(model, name)
        for _child_id, row_id, record in _iter_records(
            child_model.objects.filter(**{f"{foreign_key}__in": ids}), foreign_key
        ):
            related[name][row_id].append(record)
    for row_id, parent_id, *column_values in rows:
        values = dict(zip(columns, column_values, strict=True)) | {
            name: related[name][row_id] for name in m2m_names
        }
        children = {name: related[name][row_id] for name in model.record_children}
        yield row_id, parent_id, _build_record(model, values, children)


def load_records(record_type: str, slugs: Iterable[str] | None = None) -> dict[str, Record]:
    """Map keys to the stored records of `record_type`: all of them, or only those with `slugs`."""
    model: Any = MODEL_BY_RECORD_TYPE[record_type]
    rows = model.objects.all() if slugs is None else model.objects.filter(slug__in=list(slugs))
    records = sorted(serialize_queryset(rows).values(), key=partial(_get_sort_key, model))
    return {get_record_key(model, record): record for record in records}


def serialize_row(row: CatalogueModel) -> Record:
    """Return the whole record that contains `row`, as the database has it now."""
    root = row.root
    return serialize_queryset(type(root).objects.filter(pk=root.pk))[root.pk]


def read_catalogue_file(path: Path) -> list[TypedRecord]:
    """Return the raw records in `path`. Raise CatalogueValidationError if it is not a catalogue file."""
    try:
        if path.stat().st_size > MAX_CATALOGUE_FILE_BYTES:
            raise CatalogueValidationError(
                _("The file is larger than %(limit)s MB.") % {"limit": MAX_CATALOGUE_FILE_BYTES // 10**6}
            )
        content = json.loads(path.read_bytes(), parse_float=Decimal)
    except OSError as error:
        raise CatalogueValidationError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise CatalogueValidationError(
            _("%(name)s is not valid JSON: %(cause)s") % {"name": path.name, "cause": error}
        ) from error
    if not isinstance(content, dict) or "format" not in content:
        raise CatalogueValidationError(
            _("%(name)s is not a catalogue file: it has no format version.") % {"name": path.name}
        )
    file_version = content.pop("format")
    if type(file_version) is not int:
        message = _('The file\'s format must be a whole number with no quotes, as in: "format": %(known)s')
        raise CatalogueValidationError(message % {"known": FORMAT_VERSION})
    if file_version != FORMAT_VERSION:
        versions = {"found": file_version, "known": FORMAT_VERSION}
        raise CatalogueValidationError(
            _("The file is in format %(found)s, and this release reads format %(known)s.") % versions
        )
    typed_records: list[TypedRecord] = []
    for record_type, records in content.items():
        if record_type not in MODEL_BY_RECORD_TYPE or not isinstance(records, list):
            raise CatalogueValidationError(
                _("“%(name)s” is not a list of a known kind of record.") % {"name": record_type}
            )
        typed_records += [(record_type, record) for record in records]
    return typed_records


def export_all_records() -> list[TypedRecord]:
    records: list[TypedRecord] = []
    with transaction.atomic():
        with lock_catalogue():  # blocks writers, so that the export is consistent
            for record_type in MODEL_BY_RECORD_TYPE:
                records += [(record_type, record) for record in load_records(record_type).values()]
        transaction.set_rollback(True)  # an export must not advance the catalogue version
    return records


def format_catalogue_file(records: Iterable[TypedRecord]) -> str:
    content: dict[str, Any] = {"format": FORMAT_VERSION}
    for record_type, record in records:
        content.setdefault(record_type, []).append(record)
    return _format_json(content, "") + "\n"


def _format_json(value: Any, indent: str) -> str:
    """Format JSON with each leaf row on one line, so that a changed rate is a one-line diff."""
    inner_indent = indent + " "
    if _is_record_list(value):
        return (
            "[\n"
            + ",\n".join(inner_indent + _format_json(row, inner_indent) for row in value)
            + f"\n{indent}]"
        )
    if isinstance(value, dict) and any(map(_is_record_list, value.values())):
        lines = (
            f'{inner_indent}"{name}": {_format_json(item, inner_indent)}' for name, item in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)


def _is_record_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)
