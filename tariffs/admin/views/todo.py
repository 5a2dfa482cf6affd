"""The task list on the admin index: what the user can fix today, with a link for each item.

Anything that only needs waiting is omitted, such as unpublished prices and rates that have not ended.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import product
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from tariffs.admin.missed_formulas import collect_formula_misses, describe_largest_miss
from tariffs.admin.stale_offers import describe_stale_offers, list_offers_on_sale
from tariffs.catalogue import Snapshot
from tariffs.changes.roles import PUBLISH_PERMISSION
from tariffs.models import (
    CustomerChoices,
    ErrorReport,
    Flag,
    Program,
    RegulatedCharge,
    SocialTariff,
    WholesalePrice,
)
from tariffs.pricing.billing.shared_charges import build_regulated_schedule
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.periods import Period, add_months, is_in_force

from .common import get_admin_url
from .note_review import get_review_url, list_review_queue

MAX_REPORTS = 200


class TodoLink(NamedTuple):
    label: str
    url: str
    note: str = ""


class TodoTask(NamedTuple):
    code: str
    title: str
    instructions: str  # how to resolve the items
    items: list[TodoLink]
    permission: str = PUBLISH_PERMISSION  # required to resolve the items
    bulk_actions: tuple[TodoLink, ...] = ()  # buttons that resolve many items at once


def _build_url(view_name: str, **query: Any) -> str:
    return reverse(f"admin:tariffs_{view_name}") + (f"?{urlencode(query)}" if query else "")


def list_tasks(snapshot: Snapshot, today: date, has_permission: Callable[[str], bool]) -> list[TodoTask]:
    """Return the non-empty tasks that the user may resolve.

    The import comes first, because it resolves some later tasks and can add others.
    """
    month = today.replace(day=1)
    tasks = [
        *(_build_stale_offers_task(snapshot, today, customer_type) for customer_type in CustomerChoices),
        TodoTask(
            "wholesale",
            _("Finished months with no final ΤΕΑ"),
            _(
                "Importing the saved page works ΤΕΑ out from suppliers' prices. "
                "If a month remains, enter the figure that the Energy Exchange has published."
            ),
            list(_list_wholesale_links(snapshot, month)),
        ),
        TodoTask(
            "notes",
            _("Notes to review"),
            _(
                "An offer is not ranked while its note has an unreviewed figure or date. "
                "Accept or correct each proposal."
            ),
            [
                TodoLink(str(program), get_review_url(program))
                for program in list_review_queue(snapshot, today)
            ],
            bulk_actions=(TodoLink(_("Review the notes"), _build_url("note_reviews")),),
        ),
        TodoTask(
            "flags",
            _("Flagged by the importer"),
            _("Correct the figure, or enter what the note says. Then tick “dealt with”."),
            list(_list_flag_links(month)),
            bulk_actions=(
                TodoLink(_("Deal with several at once"), _build_url("flag_changelist", resolved__exact=0)),
            ),
        ),
        TodoTask(
            "reports",
            _("Customers' reports"),
            _("Check each against the supplier's terms. Then tick “dealt with”."),
            list(_list_report_links()),
            permission="tariffs.change_errorreport",
        ),
        TodoTask(
            "regulated",
            _("Gaps in the regulated charges"),
            _("Add the rate that follows. If none is published yet, clear the last one's end date."),
            list(
                dict.fromkeys(
                    [*_find_regulated_gaps(snapshot, month), *_find_social_tariff_gaps(snapshot, month)]
                )
            ),
        ),
        TodoTask(
            "ended_rates",
            _("Offers on sale whose rates have ended"),
            _("Give each its new rates, or close it."),
            _list_program_links(_find_expired_rates(snapshot, today)),
        ),
        TodoTask(
            "formulas",
            _("Formulas that no longer fit the announced price"),
            _("Correct the formula. If you cannot, change the kind of price to “Announced each month”."),
            _list_formula_links(snapshot, today),
            bulk_actions=(
                TodoLink(_("Change several at once"), _build_url("program_changelist", formula_misses=1)),
            ),
        ),
        TodoTask(
            "drafts",
            _("Drafts waiting to be published"),
            _("Preview and publish each, or delete it."),
            list(_list_draft_links()),
        ),
    ]
    return [task for task in tasks if task.items and has_permission(task.permission)]


def _query_programs() -> QuerySet[Program]:
    return Program.objects.select_related("supplier")


def _list_draft_links() -> Iterator[TodoLink]:
    for program in Program.objects.with_drafts().select_related("supplier"):
        yield TodoLink(str(program), get_admin_url(program, "preview"))


def _list_program_links(slugs: Iterable[str]) -> list[TodoLink]:
    return [
        TodoLink(str(program), get_admin_url(program, "change"))
        for program in _query_programs().filter(slug__in=list(slugs))
    ]


def _build_stale_offers_task(snapshot: Snapshot, today: date, customer_type: CustomerChoices) -> TodoTask:
    warnings = describe_stale_offers(snapshot, today)
    programs = _query_programs().filter(slug__in=warnings, customer__in=[customer_type, ""])
    titles = {
        CustomerChoices.HOUSEHOLD: _("Household offers not seen on sale lately"),
        CustomerChoices.BUSINESS: _("Business offers not seen on sale lately"),
    }
    return TodoTask(
        f"old_{customer_type}_offers",
        titles[customer_type],
        _(
            "Import the regulator's saved page. If an offer remains, ask its supplier, "
            "and mark it “Seen on sale today” or “Closed today”."
        ),
        [
            TodoLink(str(program), get_admin_url(program, "change"), warnings[program.slug])
            for program in programs
        ],
        bulk_actions=(
            TodoLink(_("Import the saved page"), _build_url("import", kind=customer_type)),
            TodoLink(
                _("Mark several at once"),
                _build_url("program_changelist", old=1, customer__exact=customer_type),
            ),
        ),
    )


def _list_wholesale_links(snapshot: Snapshot, month: date) -> Iterator[TodoLink]:
    """Yield the last 12 months without a final ΤΕΑ. ΜΤΑ is omitted, because it is published months later."""
    tea = WholesalePrice.Index.TEA
    for months_ago in range(12, 0, -1):
        past_month = add_months(month, -months_ago)
        label, price = (
            f"{tea.label} {past_month:%m/%Y}",
            snapshot.market.wholesale.stored.get((tea, past_month)),
        )
        if price is None:
            yield TodoLink(
                label, _build_url("wholesaleprice_add", index=tea, month=f"{past_month:%Y-%m}"), _("missing")
            )
        elif price.estimate:
            yield TodoLink(
                label,
                get_admin_url(WholesalePrice.objects.get(index=tea, month=past_month), "change"),
                _("estimate"),
            )


def _list_flag_links(month: date) -> Iterator[TodoLink]:
    """Yield the unresolved flags, except those of programs that cannot be bought."""
    on_sale = Q(program__availability=Program.Availability.ON_SALE)
    recently_listed = Q(program__availability=Program.Availability.UNKNOWN, month__gte=add_months(month, -1))
    flags = Flag.objects.filter(
        on_sale | recently_listed, resolved=False, program__state=Program.State.PUBLISHED
    )
    for flag in flags.exclude(code__in=Flag.NOTE_REVIEWS).select_related("program__supplier"):
        yield TodoLink(str(flag.program), get_admin_url(flag.program, "change") + "#flags-group", str(flag))


def _list_report_links() -> Iterator[TodoLink]:
    reports = ErrorReport.objects.filter(resolved=False).select_related("program__supplier")
    for report in reports[:MAX_REPORTS]:
        yield TodoLink(str(report), get_admin_url(report, "change"))


def _get_priced_period(snapshot: Snapshot, month: date) -> Period:
    """Return the period from the earliest default start month to 24 months after `month`."""
    first_month = min(catalogue.default_start or month for catalogue in snapshot.catalogues.values())
    return Period(min(first_month, month), add_months(month, 24))


def _find_regulated_gaps(snapshot: Snapshot, month: date) -> Iterator[TodoLink]:
    period = _get_priced_period(snapshot, month)
    for customer_type, category in product(CustomerChoices, RegulatedCharge.Supply.values):
        try:
            build_regulated_schedule(
                snapshot.market.regulated, period, customer_type, category, night_meter=True
            )
        except MissingDataError as error:
            label = f"{RegulatedCharge.Charge(error.name).label}, {customer_type.label}: {error.day:%d/%m/%Y}"
            yield TodoLink(label, _build_url("regulatedcharge_changelist", charge__exact=error.name))


def _find_social_tariff_gaps(snapshot: Snapshot, month: date) -> Iterator[TodoLink]:
    last_day = _get_priced_period(snapshot, month).last_day
    for rate in SocialTariff.objects.filter(valid_until__range=(month, last_day)):
        same_class = [other for other in snapshot.market.social if other.social_class == rate.social_class]
        if rate.valid_until and not any(is_in_force(other, rate.valid_until) for other in same_class):
            yield TodoLink(f"{rate}: {rate.valid_until:%d/%m/%Y}", get_admin_url(rate, "change"))


def _find_expired_rates(snapshot: Snapshot, today: date) -> Iterator[str]:
    """Yield the slugs of offers whose terms have ended. Offers that never had usable terms are omitted."""
    for offer in list_offers_on_sale(snapshot, today):
        if offer.terms and (offer.terms[-1].valid_until or date.max) <= today:
            yield offer.slug


def _list_formula_links(snapshot: Snapshot, today: date) -> list[TodoLink]:
    misses = collect_formula_misses(snapshot, today)
    return [
        TodoLink(str(program), get_admin_url(program, "change"), describe_largest_miss(misses[program.slug]))
        for program in _query_programs().filter(slug__in=misses)
    ]
