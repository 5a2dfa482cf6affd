"""The historical probability that an offer stays on sale."""

from collections.abc import Sequence
from decimal import Decimal

from tariffs.pricing.domain.money import round_to_integer
from tariffs.pricing.domain.periods import Period, add_months, is_in_force
from tariffs.pricing.domain.program import Program

MIN_SAMPLE_SIZE = 20


def calculate_survival_percent(programs: Sequence[Program], months: int) -> int | None:
    """Return the percentage of offers on sale on a month's first day that were still on sale `months` later.

    Return None if there are fewer than MIN_SAMPLE_SIZE such pairs of offer and month.
    """
    samples = []
    for program in programs:
        if program.sale_periods and (end := program.catalogue_end):
            sale_months = {
                month
                for month in Period.from_inclusive(program.sale_periods[0].valid_from, end).list_months()
                if any(is_in_force(period, month) for period in program.sale_periods)
            }
            later_months = (add_months(month, months) for month in sale_months)
            samples += [month in sale_months for month in later_months if month <= end]
    if len(samples) < MIN_SAMPLE_SIZE:
        return None
    return round_to_integer(Decimal(100 * sum(samples)) / len(samples))
