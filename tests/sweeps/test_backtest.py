"""The backtests on the seed data give the results stated in docs/forecast.md and docs/backtest.md."""

import io
import lzma
import math
import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import pytest
from django.core.management import call_command

from tariffs import catalogue
from tariffs.backtesting import storage
from tariffs.backtesting.forecast_backtest import calculate_mean, replay_floating_prices
from tariffs.changes.seed_data import RELEASED_DATA_DIR, load_seed_records
from tariffs.changes.serialization import MODEL_BY_RECORD_TYPE, read_catalogue_file
from tariffs.models import SeedRecord
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.forecast.formulas import evaluate_formula
from tariffs.pricing.forecast.unit_prices import (
    collect_price_evidence,
    list_announced_prices,
    resolve_floating_price,
)
from tariffs.pricing.forecast.wholesale import PriceValue, WholesaleForecast, WholesaleSeries
from tests.pages import extract_text

NOVEMBER, DECEMBER, JANUARY = date(2026, 11, 1), date(2026, 12, 1), date(2027, 1, 1)
MONTHLY_KWH = 330  # as in the regulator's totals


def test_the_command_prints_the_documented_results():
    output = io.StringIO()
    call_command("backtest", stdout=output)
    assert re.search(r"All start months +108 +37\.4 +39\.9 .* 91 of 108 +109", output.getvalue())
    assert re.search(r"After a spike .* 25 of 28 +224", output.getvalue())
    assert re.search(r"Every tier +14\.0 \(21\.1\) +27\.0 \(29\.6\)", output.getvalue())
    assert output.getvalue().count("  expected") == 108 - 91
    # The main results in docs/backtest.md.
    assert re.search(r"\nonce .* within 2% in 38 of 39; 0\.15%", output.getvalue())
    assert re.search(r"\nmonthly .* within 2% in 0 of 36; 8\.39%", output.getvalue())


def test_the_method_page_shows_the_same_results(client, settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(storage, "run_recommendation_backtest", lambda snapshot: None)  # it takes seconds
    call_command("update_record")
    response = client.get("/method/")
    assert b'id="range"' in response.content
    assert response.context["forecast"]["is_spike"]
    for figure in ("37.4", "91 / 108", "25 / 28", "14.0 (21.1)"):
        assert figure in extract_text(response)


def test_the_seeded_margin_is_the_error_quantile_rounded_up():
    market = catalogue.get_snapshot().market
    backtest = replay_floating_prices(list(market.programs.values()), market.wholesale)
    assert market.assumptions.estimate_miss == math.ceil(backtest.annual_error_quantile)


def test_a_tier_unaffected_by_the_spike_is_not_forecast_to_jump():
    # From September, ΔΕΗ's lower tier listed 0.164, 0.174, 0.184 and 0.184, and its upper tier 0.203, 0.237,
    # 0.302 and 0.302.
    market = catalogue.get_snapshot().market
    program = market.programs["dei-eidiko"]
    terms = program.get_terms_on(JANUARY)
    lower, upper = (
        resolve_floating_price(
            terms, tier, market.get_price_evidence(program, terms, tier), JANUARY, market.get_forecast()
        ).price
        for tier in terms.tiers
        if tier.register == "day"
    )
    assert Decimal("0.184") < lower < Decimal("0.21")
    assert Decimal("0.29") < upper < Decimal("0.33")


def test_the_usual_tariffs_estimate_stays_within_its_published_formula():
    market = catalogue.get_snapshot().market
    program, forecast = market.programs["dei-eidiko"], market.get_forecast()
    terms = program.get_terms_on(JANUARY)
    (tier,) = split_kwh(terms)
    evidence = market.get_price_evidence(program, terms, tier)

    for month in (add_months(JANUARY, offset) for offset in range(13)):
        estimate = resolve_floating_price(terms, tier, evidence, month, forecast)
        assert estimate.discounted_price < evaluate_formula(tier, terms, month, forecast).value


class DecemberPrices(NamedTuple):
    """One program's mean discounted price for MONTHLY_KWH, in €/MWh."""

    forecast: Decimal
    actual: Decimal
    november: Decimal
    basis: str  # of the forecast


@pytest.fixture
def markets(tmp_path):
    """Return the market of release 1b4ff04, which ends with November 2026, and the current seed data's."""
    current_market = catalogue.get_snapshot().market
    seed_file = tmp_path / "seed.json"
    seed_file.write_bytes(lzma.decompress((RELEASED_DATA_DIR / "1b4ff04.json.xz").read_bytes()))
    for model in reversed(MODEL_BY_RECORD_TYPE.values()):
        model.objects.all().delete()
    SeedRecord.objects.all().delete()  # otherwise `load_seed_records` treats the records as deleted by staff
    assert not load_seed_records(read_catalogue_file(seed_file)).kept
    return catalogue.load_snapshot().market, current_market


def split_kwh(terms):
    """Return the kWh of MONTHLY_KWH that each regular day tier of `terms` prices in December."""
    kwh_by_tier = {
        tier: min(MONTHLY_KWH, tier.to_kwh or MONTHLY_KWH) - tier.from_kwh
        for tier in terms.tiers
        if tier.register == "day"
        and tier.from_kwh < MONTHLY_KWH
        and tier.is_in_season(12)
        and not tier.is_introductory
    }
    if terms.all_units:
        return {max(kwh_by_tier, key=lambda tier: tier.from_kwh): MONTHLY_KWH}
    return kwh_by_tier


def compare_december_prices(program, current_program, wholesale):
    """Return None unless `program` floats, and has uncapped announced prices for November and December."""
    terms = program.get_terms_on(DECEMBER)
    totals, basis = [0, 0, 0], None
    for tier, kwh in split_kwh(terms).items():
        if tier.kind == "fixed":
            prices = [tier.discounted_price or tier.price] * 3
        else:
            evidence = collect_price_evidence(program, terms, tier, wholesale)
            november = evidence.announced.get(NOVEMBER)
            actual = {row.month: row for row in list_announced_prices(current_program, tier)}.get(DECEMBER)
            if not (november and actual) or terms.is_at_cap(actual):
                return None
            forecast = resolve_floating_price(terms, tier, evidence, DECEMBER, WholesaleForecast(wholesale))
            prices, basis = (
                [forecast.discounted_price, actual.lowest_price, november.lowest_price],
                forecast.basis,
            )
        totals = [total + price * kwh for total, price in zip(totals, prices, strict=True)]
    return basis and DecemberPrices(*(total * 1000 / MONTHLY_KWH for total in totals), basis)


def compare_programs(programs, current_market, wholesale):
    """Return the DecemberPrices of each comparable program, by slug."""
    return {
        program.slug: prices
        for program in programs
        if program.get_terms_on(DECEMBER)
        and (prices := compare_december_prices(program, current_market.programs[program.slug], wholesale))
    }


def summarize_errors(label, comparisons):
    """Print and return, for each group: its count, mean absolute error, mean error, and November's error."""
    summaries = {}
    for group, bases in {
        "all": ("fitted", "past_prices"),
        "formula": ("fitted",),
        "past prices": ("past_prices",),
    }.items():
        rows = [row for row in comparisons.values() if row.basis in bases]
        absolute_error = calculate_mean(abs(row.forecast - row.actual) for row in rows)
        mean_error = calculate_mean(row.forecast - row.actual for row in rows)
        november_error = calculate_mean(abs(row.november - row.actual) for row in rows)
        summaries[group] = f"{len(rows)} {absolute_error:.1f} {mean_error:+.1f} {november_error:.1f}"
        print(
            f"{label}, {group}: {len(rows)} programs, mean absolute error {absolute_error:.1f} €/MWh, "
            f"mean error {mean_error:+.1f}; November's price held {november_error:.1f}"
        )
    return summaries


def test_decembers_out_of_sample_errors_match_the_docs(markets):
    release_market, current_market = markets
    wholesale = release_market.wholesale
    # That release estimated every tier on the previous month's ΤΕΑ, which is the index of a yellow program.
    programs = [replace(program, colour="yellow") for program in release_market.programs.values()]
    final_tea = {("tea", NOVEMBER): PriceValue(Decimal("225.21"), estimate=False)}
    final_wholesale = WholesaleSeries(
        wholesale.stored | final_tea, wholesale.assumptions, wholesale.intraday, wholesale.derived_from
    )

    as_released = compare_programs(programs, current_market, wholesale)
    with_final_tea = compare_programs(programs, current_market, final_wholesale)

    assert len(as_released) == 56
    assert [round(price) for price in as_released["dei-eidiko"][:3]] == [315, 284, 284]
    assert summarize_errors("As released", as_released) == {
        "all": "56 27.1 +23.6 19.7",
        "formula": "17 6.9 +6.9 21.3",
        "past prices": "39 35.9 +30.9 18.9",
    }
    assert summarize_errors("With November's final ΤΕΑ", with_final_tea) == {
        "all": "56 25.3 +21.6 19.7",
        "formula": "17 4.1 +4.1 21.3",
        "past prices": "39 34.5 +29.2 18.9",
    }


def test_the_green_index_reduces_decembers_error(markets):
    release_market, current_market = markets

    comparisons = compare_programs(release_market.programs.values(), current_market, release_market.wholesale)

    assert round(comparisons["dei-eidiko"].forecast) == 292
    assert summarize_errors("With the green index", comparisons)["all"] == "56 21.9 +14.8 19.7"
