"""The Django serializer for the "record" format, with which one reversion Version holds a whole record."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from django.core.serializers import base

from tariffs.models import CatalogueModel

from .diff import Change
from .serialization import (
    FORMAT_VERSION,
    MODEL_BY_RECORD_TYPE,
    RECORD_TYPE_BY_MODEL,
    Record,
    normalize_record,
    serialize_row,
)
from .writing import write_changes


class Serializer(base.Serializer):
    internal_use_only = True

    def serialize(self, queryset: Iterable[Any], **options: Any) -> str:
        (row,) = queryset
        record = getattr(row, "record", None) or serialize_row(row)  # `save_versions` prefetches it
        payload = {
            "format": FORMAT_VERSION,
            "kind": RECORD_TYPE_BY_MODEL[type(row)],
            "pk": row.pk,
            "data": record,
        }
        self._text = json.dumps(payload, ensure_ascii=False)
        return self._text

    def getvalue(self) -> str:
        return self._text


def parse_version_record(serialized: str) -> Record:
    payload = json.loads(serialized)
    return normalize_record(MODEL_BY_RECORD_TYPE[payload["kind"]], payload["data"])


class DeserializedRecord:
    """A stored version. django-reversion reverts to it by calling `save`."""

    m2m_data: dict[str, Any] = {}

    def __init__(self, serialized: str) -> None:
        payload = json.loads(serialized)
        self.record_type, self.record = payload["kind"], parse_version_record(serialized)
        self.object: CatalogueModel = MODEL_BY_RECORD_TYPE[self.record_type].objects.get(pk=payload["pk"])

    def save(self, **options: Any) -> None:
        write_changes([Change(self.record_type, serialize_row(self.object), self.record)])


# Django requires this name.
def Deserializer(serialized: str | bytes, **options: Any) -> Iterator[DeserializedRecord]:  # noqa: N802
    yield DeserializedRecord(serialized.decode() if isinstance(serialized, bytes) else serialized)
