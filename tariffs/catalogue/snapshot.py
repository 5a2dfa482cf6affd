"""An immutable view of the published catalogue at one version."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from tariffs.pricing.analysis.price_history import PriceHistory
from tariffs.pricing.domain.codes import CustomerType, LoadShape
from tariffs.pricing.domain.customer import Connection
from tariffs.pricing.domain.money import allocate_by_weight
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import LocalizedText, Supplier
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.market import Market


class Catalogue(NamedTuple):
    slug: str
    name: LocalizedText
    source: LocalizedText
    default_start: date | None
    as_of: date | None  # the median `last_seen_on_sale` of its programs on sale
    conditions: frozenset[str]  # the slugs of the conditions that its programs on sale use
    suppliers: tuple[Supplier, ...]  # the suppliers with a program on sale

    def get_start_month(self, today: date) -> date:
        return self.default_start or add_months(today, 1)


class Condition(NamedTuple):
    slug: str
    name: LocalizedText
    customer: str
    suggested: bool


class UsePattern(NamedTuple):
    slug: str
    name: LocalizedText
    weights: tuple[Decimal, ...]  # 24 weights, starting at midnight


class TypicalCustomer(NamedTuple):
    slug: str
    name: LocalizedText
    customer: CustomerType
    kwh: int
    night_share: int
    kva: int
    shape: LoadShape
    conditions: frozenset[str]

    def build_request(self, market: Market, catalogue: str, start: date) -> ComparisonRequest:
        """Return this customer's request, assuming on-time payment with no direct debit or e-bill."""
        kva = Decimal(self.kva)
        return ComparisonRequest(
            catalogue=catalogue,
            start=start,
            monthly_kwh=tuple(
                allocate_by_weight(self.kwh, market.get_monthly_weights(self.customer, self.shape))
            ),
            night_share=Decimal(self.night_share),
            connection=Connection(
                customer=self.customer,
                kva=kva,
                phase=Connection.infer_phase(kva),
                night_meter=self.night_share > 0,
            ),
            conditions=self.conditions,
        )


@dataclass(frozen=True, eq=False)
class Snapshot:
    token: str
    changed_at: datetime
    market: Market
    catalogues: dict[str, Catalogue]  # the default first
    conditions: dict[str, Condition]
    typical_customers: dict[str, TypicalCustomer]
    use_patterns: dict[str, UsePattern]  # the default first
    _results: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @property
    def default_catalogue(self) -> Catalogue:
        return next(iter(self.catalogues.values()))

    @cached_property
    def suppliers(self) -> dict[str, Supplier]:
        """The suppliers that have a program, by slug."""
        return {program.supplier.slug: program.supplier for program in self.market.programs.values()}

    def find_sample_customer(self, customer_type: str) -> TypicalCustomer | None:
        """Return the middle typical customer of `customer_type`, on whom a change's effects are checked."""
        customers = [
            typical for typical in self.typical_customers.values() if typical.customer == customer_type
        ]
        return customers[len(customers) // 2] if customers else None

    def get_or_compute[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return `compute()`, cached under `key`. Nothing is evicted, so the set of keys must be small."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    def get_price_history(self, catalogue: str = "") -> PriceHistory:
        """Return the price history of the catalogue with the slug `catalogue`, or of the default one."""
        slug = catalogue or self.default_catalogue.slug
        return self.get_or_compute(("price history", slug), lambda: PriceHistory(self.market, slug))
