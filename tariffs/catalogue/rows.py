"""Conversion of database rows to dicts, and of dicts to the frozen values of pricing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import EnumType
from functools import cache
from types import UnionType
from typing import Any, Union, cast, get_args, get_origin, get_type_hints

from django.db.models import QuerySet

from tariffs.formatting.numbers import strip_trailing_zeros
from tariffs.pricing.domain.program import LocalizedText

type DatabaseRow = dict[str, Any]


def iter_rows(queryset: QuerySet[Any], *joined_columns: str) -> Iterator[DatabaseRow]:
    """Yield each row of `queryset` as a dict, including the lookups in `joined_columns`.

    Decimals lose their trailing zeros. A column with an `_en` counterpart becomes a `LocalizedText`.
    """
    names = [field.attname for field in queryset.model._meta.concrete_fields] + list(joined_columns)
    localized_names = [name for name in names if f"{name}_en" in names]
    # Avoid iterator(): its server-side cursor fails behind a transaction pooler.
    for values in queryset.values_list(*names):
        row: DatabaseRow = {
            name: strip_trailing_zeros(cell) if isinstance(cell, Decimal) else cell
            for name, cell in zip(names, values, strict=True)
        }
        for name in localized_names:
            row[name] = LocalizedText(el=row[name], en=row[f"{name}_en"] or row[name])
        yield row


def build_value[T](value_type: type[T], row: DatabaseRow, **overrides: Any) -> T:
    """Build a `value_type`, taking each field from `overrides` or else from the column of the same name.

    Raise LookupError for a field that is in neither: its default would silently replace the stored value.
    """
    values = {}
    for name, enum in _get_field_enums(cast(type, value_type)).items():
        if name not in overrides and name not in row:
            raise LookupError(f"No column matches {value_type.__name__}.{name}")
        value = overrides[name] if name in overrides else row[name]
        values[name] = enum(value) if enum and value else value
    return value_type(**values)


@cache
def _get_field_enums(value_type: type) -> Mapping[str, Any]:
    """Map each field name of `value_type` to its enum type, or to None."""
    return {name: _find_enum(hint) for name, hint in get_type_hints(value_type).items()}


def _find_enum(hint: Any) -> EnumType | None:
    member_types = get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]
    return next((member_type for member_type in member_types if isinstance(member_type, EnumType)), None)


def build_values[T](value_type: type[T], queryset: QuerySet[Any]) -> list[T]:
    return [build_value(value_type, row) for row in iter_rows(queryset)]


def build_values_by_parent[T](
    value_type: type[T], queryset: QuerySet[Any], parent_column: str
) -> dict[int, list[T]]:
    groups = defaultdict(list)
    for row in iter_rows(queryset):
        groups[row[parent_column]].append(build_value(value_type, row))
    return groups
