"""The base of the catalogue's models: write versioning, shared choices and check constraints.

Every write replaces the token in `CatalogueVersion`. A worker reloads its snapshot when the token changes.
"""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import Any, ClassVar

from django.db import models, transaction
from django.db.models import F, Q
from django.db.models.functions import ExtractDay
from django.db.models.lookups import Exact
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from tariffs.pricing.domain import codes

MAX_LOGGED_WRITES = 20
MAX_PROGRAMS_PER_LOGGED_WRITE = 50  # above this count, a full reload is as fast


class CatalogueVersion(models.Model):
    """The catalogue's current version. The table has one row, updated in the transaction of every write."""

    token = models.CharField(max_length=32)
    changed_at = models.DateTimeField()
    # Recent writes that changed only programs, oldest first: [old token, new token, program IDs].
    program_writes = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.token

    def find_programs_changed_since(self, token: str) -> set[int] | None:
        """Return the IDs of the programs written since `token`.

        Return None if another model has changed, or if `token` is older than `program_writes`.
        """
        changed_ids: set[int] = set()
        for old_token, new_token, program_ids in self.program_writes:
            if old_token == token:
                changed_ids.update(program_ids)
                token = new_token
        return changed_ids if token == self.token else None


@dataclass
class WriteScope:
    """The programs that one transaction has changed, and whether it has changed other models."""

    program_ids: set[int] = field(default_factory=set)
    includes_other_models: bool = False

    def add_programs(self, program_ids: Iterable[int] | None) -> None:
        """Add `program_ids` to the scope. None means a write to a model outside any program."""
        if program_ids is None:
            self.includes_other_models = True
        else:
            self.program_ids.update(program_ids)

    @property
    def allows_incremental_reload(self) -> bool:
        return not self.includes_other_models and 0 < len(self.program_ids) <= MAX_PROGRAMS_PER_LOGGED_WRITE


_write_scope: ContextVar[WriteScope | None] = ContextVar("write_scope", default=None)


@contextmanager
def lock_catalogue() -> Iterator[WriteScope]:
    """Open a write transaction, and advance the catalogue version when it ends.

    It locks the `CatalogueVersion` row first, which serializes writers. Nested calls share the outer
    transaction.
    """
    if scope := _write_scope.get():
        yield scope
        return
    with transaction.atomic():
        version = _lock_version()
        # A snapshot loaded during the transaction must match neither the old token nor the new one.
        CatalogueVersion.objects.update(token=uuid.uuid4().hex)
        scope = WriteScope()
        reset_token = _write_scope.set(scope)
        try:
            yield scope
        finally:
            _write_scope.reset(reset_token)
        _advance_version(version, scope)


def _lock_version() -> CatalogueVersion:
    version, _created = CatalogueVersion.objects.select_for_update().get_or_create(
        pk=1, defaults={"changed_at": timezone.now()}
    )
    return version


def _advance_version(version: CatalogueVersion, scope: WriteScope) -> None:
    token, writes = uuid.uuid4().hex, []
    if scope.allows_incremental_reload:
        writes = [*version.program_writes, [version.token, token, sorted(scope.program_ids)]]
    CatalogueVersion.objects.update(
        token=token, changed_at=timezone.now(), program_writes=writes[-MAX_LOGGED_WRITES:]
    )


class CatalogueQuerySet[M: CatalogueModel](models.QuerySet[M]):
    """A queryset whose bulk writes advance the catalogue version."""

    def update(self, **kwargs: Any) -> int:
        with lock_catalogue() as scope:
            scope.add_programs(self._get_program_ids())
            return super().update(**kwargs)

    def bulk_create(self, objs: Iterable[M], *args: Any, **kwargs: Any) -> list[M]:
        with lock_catalogue() as scope:
            rows = super().bulk_create(objs, *args, **kwargs)
            for row in rows:
                scope.add_programs(row.get_program_ids())
            return rows

    def delete(self) -> tuple[int, dict[str, int]]:
        with lock_catalogue() as scope:
            scope.add_programs(self._get_program_ids())
            return super().delete()

    delete.queryset_only = True  # type: ignore[attr-defined]

    def _get_program_ids(self) -> Iterable[int] | None:
        lookup = self.model.program_lookup
        return self.values_list(lookup, flat=True) if lookup else None


class CatalogueModel(models.Model):
    """A model whose writes advance the catalogue version, and whose rows serialize as records."""

    # The fields that identify a record, and the related names of the child rows nested in it.
    record_key: ClassVar[tuple[str, ...]] = ("slug",)
    record_children: ClassVar[tuple[str, ...]] = ()

    # The lookup from a row to its program ID. Empty for a model outside any program.
    program_lookup: ClassVar[str] = ""

    objects = CatalogueQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        with lock_catalogue() as scope:
            super().save(*args, **kwargs)
            scope.add_programs(self.get_program_ids())

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with lock_catalogue() as scope:
            scope.add_programs(self.get_program_ids())
            return super().delete(*args, **kwargs)

    def get_program_ids(self) -> list[int] | None:
        """Return the ID of the program that owns this row, as a list. None if no program owns it."""
        return [attrgetter(self.program_lookup.replace("__", "."))(self)] if self.program_lookup else None

    @property
    def root(self) -> CatalogueModel:
        """The top-level row of the record that contains this row."""
        return self


def record_m2m_change(instance: CatalogueModel, **signal: Any) -> None:
    """Advance the catalogue version on `m2m_changed`, since those writes bypass `save`."""
    with lock_catalogue() as scope:
        scope.add_programs(instance.get_program_ids())


class CustomerChoices(models.TextChoices):
    HOUSEHOLD = codes.CustomerType.HOUSEHOLD.value, _("Household")
    BUSINESS = codes.CustomerType.BUSINESS.value, _("Business")


class SourceStatus(models.TextChoices):
    PUBLISHED = "published", _("Published by its issuer")
    DERIVED = "derived", _("Worked back from published prices")
    ESTIMATE = "estimate", _("Estimate")


class PublicationState(models.TextChoices):
    DRAFT = "draft", _("Draft")
    PUBLISHED = "published", _("Published")


def format_date_range(start: date, end: date | None) -> str:
    return f"{start:%d/%m/%Y} →" + (f" {end:%d/%m/%Y}" if end else "")


def build_check(name: str, condition: Q, message: StrOrPromise) -> models.CheckConstraint:
    return models.CheckConstraint(name=name, condition=condition, violation_error_message=message)


def require_end_after_start(name: str) -> models.CheckConstraint:
    condition = Q(valid_until=None) | Q(valid_until__gt=F("valid_from"))
    return build_check(f"{name}_dates", condition, _("The end must come after the start."))


def require_ordered_kwh_range(name: str) -> models.CheckConstraint:
    condition = Q(to_kwh=None) | Q(to_kwh__gt=F("from_kwh"))
    return build_check(f"{name}_kwh", condition, _("The upper limit must be above the lower one."))


def require_discount_within_price(name: str) -> models.CheckConstraint:
    condition = Q(discounted_price=None) | Q(price__isnull=False, discounted_price__lte=F("price"))
    return build_check(f"{name}_discount", condition, _("A discount cannot raise the price."))


def require_non_negative(name: str, *fields: str) -> models.CheckConstraint:
    condition = Q(*[Q(**{f"{field}__gte": 0}) for field in fields])
    return build_check(f"{name}_not_negative", condition, _("A price or an amount cannot be negative."))


class DayOfMonth(ExtractDay):
    """The day of a date in plain SQL. `ExtractDay` needs a custom function that the sqlite3 CLI lacks."""

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        sql, params = compiler.compile(self.lhs)
        return f"CAST(substr({sql}, 9, 2) AS integer)", params


def require_first_of_month(name: str) -> models.CheckConstraint:
    return build_check(
        f"{name}_month", Q(Exact(DayOfMonth("month"), 1)), _("A month is stored as its first day.")
    )
