"""Stores the backtest results in the data directory, so that no request has to compute them."""

import hashlib
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.core.cache.backends.filebased import FileBasedCache

from tariffs.catalogue.snapshot import Snapshot
from tariffs.pricing.domain.codes import CustomerType, LoadShape

from .forecast_backtest import FloatingPriceBacktest, replay_floating_prices
from .recommendation_backtest import RecommendationBacktest, replay_recommendations

HOUSEHOLD_COUNT = 3


class StoredBacktest(NamedTuple):
    recommendations: RecommendationBacktest | None  # None if the catalogue's history is too short
    floating_prices: FloatingPriceBacktest
    # These identify the snapshot on which the backtest ran.
    token: str
    changed_at: datetime

    def is_current(self, snapshot: Snapshot) -> bool:
        return self.token == snapshot.token


def load_stored_backtest() -> StoredBacktest | None:
    """Return the latest results stored by this version of the code. The catalogue may have changed since."""
    return _open_cache().get(_hash_source_code())


def run_recommendation_backtest(snapshot: Snapshot) -> RecommendationBacktest | None:
    """Backtest the first `HOUSEHOLD_COUNT` typical households with no special profile. It takes seconds."""
    catalogue = snapshot.default_catalogue.slug
    households = [
        typical
        for typical in snapshot.typical_customers.values()
        if typical.customer == CustomerType.HOUSEHOLD
        and typical.shape == LoadShape.TYPICAL
        and not typical.conditions
    ]
    requests = {
        household.slug: household.build_request(snapshot.market, catalogue, date.min)
        for household in households[:HOUSEHOLD_COUNT]
    }
    return replay_recommendations(snapshot.market, catalogue, requests)


def update_stored_backtest(snapshot: Snapshot) -> bool:
    """Run the backtests and store the results. Return False, and do nothing, if the stored ones are current."""
    if (stored := load_stored_backtest()) and stored.is_current(snapshot):
        return False
    market = snapshot.market
    floating_prices = replay_floating_prices(list(market.programs.values()), market.wholesale)
    recommendations = run_recommendation_backtest(snapshot)
    stored = StoredBacktest(recommendations, floating_prices, snapshot.token, snapshot.changed_at)
    _open_cache().set(_hash_source_code(), stored)
    return True


def _open_cache() -> FileBasedCache:
    return FileBasedCache(str(settings.DATA_DIR / "record"), {"TIMEOUT": None})


@cache
def _hash_source_code() -> str:
    """Return a digest of the `tariffs` package, as the cache key: another version may recommend differently."""
    sources = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
