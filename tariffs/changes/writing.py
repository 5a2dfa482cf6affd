"""Writes planned changes to the models in one transaction, rejecting any that fail validation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, transaction
from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from tariffs.models import CatalogueModel, PublicationState, Terms, lock_catalogue
from tariffs.models.validators import validate_terms_children

from .diff import Change, load_records_by_id
from .serialization import (
    MODEL_BY_RECORD_TYPE,
    CatalogueValidationError,
    ModelClass,
    Record,
    get_child_models,
    get_field_defaults,
    get_field_value,
    get_parent_field_name,
    get_record_fields,
    get_record_key,
    serialize_queryset,
)


def write_changes(changes: Sequence[Change]) -> list[CatalogueModel]:
    """Write `changes` atomically, and return the rows that were added or updated.

    Raise CatalogueValidationError if a change is invalid or stale.
    """
    saves: dict[ModelClass, list[Change]] = defaultdict(list)
    deletions: dict[ModelClass, list[Change]] = defaultdict(list)
    for change in changes:
        (deletions if change.after is None else saves)[change.model].append(change)
    written = []
    with transaction.atomic(), lock_catalogue():
        _reject_stale_changes(changes)
        for model in MODEL_BY_RECORD_TYPE.values():
            if saves[model]:
                written += _save_changes(model, saves[model])
        for model in reversed(MODEL_BY_RECORD_TYPE.values()):
            rows = load_changed_rows(model, deletions[model])
            for change in deletions[model]:
                with _translate_errors(change):
                    rows[change.key].delete()
        # Date overlaps can be validated only after every row is written.
        for change, row in written:
            with _translate_errors(change):
                row.clean()
    return [row for _change, row in written]


@contextmanager
def apply_and_roll_back(changes: Sequence[Change]) -> Iterator[None]:
    """Write `changes` for the duration of the block and roll back, so a dry run gets every validation."""
    with transaction.atomic():
        write_changes(changes)
        yield
        transaction.set_rollback(True)


def load_changed_rows(model: ModelClass, changes: Sequence[Change]) -> dict[str, CatalogueModel]:
    """Map record keys to the stored rows that `changes` update or delete."""
    keys = {change.key for change in changes if change.before is not None}
    if not keys:
        return {}
    if model.record_key == ("slug",):
        return {row.slug: row for row in model.objects.filter(slug__in=keys)}  # type: ignore[attr-defined, misc]
    records = serialize_queryset(model.objects.all())
    rows = {get_record_key(model, records[row.pk]): row for row in model.objects.all()}
    return {key: rows[key] for key in keys}


def _reject_stale_changes(changes: Sequence[Change]) -> None:
    """Raise CatalogueValidationError if a record was edited after its change was planned."""
    current = load_records_by_id(change.record_id for change in changes)
    for change in changes:
        if current.get(change.record_id) != change.before:
            raise CatalogueValidationError(
                f"{change.title}: " + _("Someone has just changed it. Try again."), change
            )


def _save_changes(model: ModelClass, changes: list[Change]) -> list[tuple[Change, CatalogueModel]]:
    try:
        with transaction.atomic():
            return _save_rows(model, changes, in_bulk=True)
    except IntegrityError, DataError:
        # The error does not identify the row. Saving one record at a time does.
        return _save_rows(model, changes, in_bulk=False)


def _save_rows(
    model: ModelClass, changes: list[Change], *, in_bulk: bool
) -> list[tuple[Change, CatalogueModel]]:
    rows = load_changed_rows(model, changes)
    relations = {name: field for name, field in get_record_fields(model).items() if field.is_relation}
    # These relations are set last: they need the row's ID, or may refer to a row added in this call.
    deferred_names = [
        name for name, field in relations.items() if field.many_to_many or field.related_model is model
    ]
    ids_by_slug = {
        name: dict(field.related_model.objects.values_list("slug", "pk")) for name, field in relations.items()
    }

    def resolve_slug(name: str, slug: str | None) -> int | None:
        if slug not in ids_by_slug[name] and (slug or not relations[name].null):
            raise ValidationError(_("“%(value)s” is not a valid %(name)s.") % {"value": slug, "name": name})
        return ids_by_slug[name].get(slug)

    saver = RecordSaver()
    written = []
    for change in changes:
        row = rows.get(change.key) or model()
        after = change.after or {}
        with _translate_errors(change):
            for name in relations.keys() - deferred_names:
                setattr(row, f"{name}_id", resolve_slug(name, after.get(name)))
            saver.save_record(row, change.before or {}, after)
            if not in_bulk:
                saver.insert_pending_rows()
        written.append((change, row))
    saver.insert_pending_rows()

    for name in deferred_names:
        ids_by_slug[name] = dict(relations[name].related_model.objects.values_list("slug", "pk"))
        for change, row in written:
            value = get_field_value(model, change.after or {}, name)
            if value != get_field_value(model, change.before or {}, name):
                with _translate_errors(change):
                    if relations[name].many_to_many:
                        getattr(row, name).set([resolve_slug(name, slug) for slug in value])
                    else:
                        setattr(row, f"{name}_id", resolve_slug(name, value))
                        row.save()
    return written


@contextmanager
def _translate_errors(change: Change) -> Iterator[None]:
    """Re-raise validation and database errors as a CatalogueValidationError that names `change`."""
    try:
        yield
    except ValidationError as error:
        if hasattr(error, "error_dict"):
            cause = "; ".join(
                f"{name}: {' '.join(messages)}" for name, messages in error.message_dict.items()
            )
        else:
            cause = " ".join(error.messages)
        raise CatalogueValidationError(f"{change.title}: {cause}", change) from error
    except ProtectedError as error:
        raise CatalogueValidationError(
            f"{change.title}: " + _("Other records still use it."), change
        ) from error
    except (IntegrityError, DataError) as error:
        raise CatalogueValidationError(
            f"{change.title}: {_find_constraint_message(str(error))}", change
        ) from error


def _find_constraint_message(database_message: str) -> str:
    for model in apps.get_app_config("tariffs").get_models():
        for constraint in model._meta.constraints:
            if constraint.name in database_message:
                return str(constraint.get_violation_error_message())
    return database_message


class ChildChange(NamedTuple):
    row: Any
    old: Record | None  # None for a new row
    new: Record


class RecordSaver:
    """Updates rows to match records, writing only what differs.

    New child rows with no children of their own are queued until `insert_pending_rows` inserts them in bulk.
    """

    def __init__(self) -> None:
        self.pending_rows: dict[ModelClass, list[Any]] = defaultdict(list)

    def insert_pending_rows(self) -> None:
        for model, rows in self.pending_rows.items():
            model.objects.bulk_create(rows, batch_size=1000)
        self.pending_rows.clear()

    def save_record(self, row: CatalogueModel, old: Record, new: Record) -> None:
        _populate_row(row, new)
        row.save()
        for name in row.record_children:
            # Validate all the children of terms, even unchanged ones: some rules involve the parent's fields.
            if old.get(name) != new.get(name) or isinstance(row, Terms):
                self._save_children(row, name, old.get(name, []), new.get(name, []))

    def _save_children(self, parent: CatalogueModel, name: str, old: list[Record], new: list[Record]) -> None:
        model = get_child_models(type(parent))[name]
        children = _match_child_rows(parent, name, old, new)
        changed = [child for child in children if child.old != child.new]
        # Update existing rows first, or a new row could overlap their old dates.
        for child in sorted(changed, key=lambda child: child.old is None):
            if child.old is None and not model.record_children:
                _populate_row(child.row, child.new)
                self.pending_rows[model].append(child.row)
            else:
                self.save_record(child.row, child.old or {}, child.new)
        if isinstance(parent, Terms):
            validate_terms_children(parent, name, [child.row for child in children])
        elif model is Terms and len(children) > 1:
            for child in changed:
                child.row.clean()


def _match_child_rows(
    parent: CatalogueModel, name: str, old: list[Record], new: list[Record]
) -> list[ChildChange]:
    """Pair each record in `new` with a row, and delete the unmatched rows.

    Rows keep their IDs where possible, so that an open admin form still refers to them.
    """
    model = get_child_models(type(parent))[name]
    parent_link = {get_parent_field_name(type(parent), name): parent}
    is_validated_together = isinstance(parent, Terms) or model is Terms
    if not is_validated_together and not _subtract_records(old, new):
        # Fast path for most imports: rows are only added, so the stored ones need not be read.
        return [ChildChange(model(**parent_link), None, record) for record in _subtract_records(new, old)]

    unmatched = defaultdict(list)
    if old:
        rows = getattr(parent, name).all()
        records = serialize_queryset(rows)
        for row in rows:
            unmatched[get_record_key(model, records[row.pk])].append((row, records[row.pk]))
    new_keys = {get_record_key(model, record) for record in new}
    children = []
    for record in new:
        candidates = unmatched[get_record_key(model, record)]
        draft_key = get_record_key(model, {**record, "state": PublicationState.DRAFT})
        if not candidates and draft_key not in new_keys:
            candidates = unmatched[draft_key]  # a draft that is being published
        row, old_record = candidates.pop(0) if candidates else (model(**parent_link), None)
        children.append(ChildChange(row, old_record, record))
    for obsolete in unmatched.values():
        for row, _record in obsolete:
            row.delete()
    return children


def _subtract_records(records: list[Record], others: list[Record]) -> list[Record]:
    remaining = list(records)
    for record in others:
        if record in remaining:
            remaining.remove(record)
    return remaining


def _populate_row(row: CatalogueModel, record: Record) -> None:
    model = type(row)
    defaults = get_field_defaults(model)
    for name, field in get_record_fields(model).items():
        if not field.is_relation:
            setattr(row, name, field.to_python(record.get(name, defaults[name])))
    row.clean_fields(exclude=[field.name for field in model._meta.fields if field.is_relation])
