"""Read-only snapshots of the published catalogue, the public site's only access to the models."""

from .cache import get_snapshot
from .loader import CatalogueNotLoadedError, load_snapshot
from .snapshot import Catalogue, Condition, Snapshot, TypicalCustomer, UsePattern

__all__ = [
    "Catalogue",
    "CatalogueNotLoadedError",
    "Condition",
    "Snapshot",
    "TypicalCustomer",
    "UsePattern",
    "get_snapshot",
    "load_snapshot",
]
