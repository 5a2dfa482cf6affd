import io
import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command

from comparator.about.presenters import LOSS_CAUSE_MESSAGES
from tariffs import catalogue
from tariffs.backtesting import storage
from tariffs.backtesting.recommendation_backtest import (
    BacktestCase,
    BaselineLoss,
    LossCause,
    RecommendationBacktest,
    Strategy,
    StrategyResult,
)
from tariffs.backtesting.storage import update_stored_backtest
from tests.pages import extract_text

MARCH = date(2025, 3, 1)


def build_result(total, *slugs):
    return StrategyResult(Decimal(total), 0, tuple((MARCH, slug) for slug in slugs))


def build_one_year_case(once_result, *losses):
    best = build_result(1000, "alfa-fixed")
    results = {
        Strategy.ONCE: once_result,
        Strategy.FIXED: best,
        Strategy.STAY: build_result(1200),
        Strategy.BEST: best,
    }
    return BacktestCase(MARCH, "average-home", 12, results, losses, skipped_offer_count=2)


def build_backtest(monthly_total=2100):
    loss = BaselineLoss(Strategy.FIXED, Decimal(50), LossCause.OURS_DEARER, Decimal(30))
    one_year_cases = [
        build_one_year_case(build_result(1050, "beta-floating"), loss),
        build_one_year_case(build_result(1000, "alfa-fixed")),
    ]
    results = {
        Strategy.MONTHLY: build_result(monthly_total, "since-deleted"),
        Strategy.BEST: build_result(2000, *["alfa-fixed"] * 4),
        Strategy.ONCE: build_result(2500, "alfa-fixed"),
        Strategy.STAY: build_result(2400),
    }
    full_period_cases = [BacktestCase(MARCH, "average-home", 24, results)]
    return RecommendationBacktest(one_year_cases, full_period_cases, date(2027, 2, 1), unpriced_case_count=0)


@pytest.fixture
def store_backtest(db, monkeypatch, settings, tmp_path):
    settings.DATA_DIR = tmp_path

    def store_backtest(backtest):
        monkeypatch.setattr(storage, "replay_recommendations", lambda *args: backtest)
        update_stored_backtest(catalogue.get_snapshot())

    return store_backtest


def get_backtest_context(client):
    return client.get("/method/").context["backtest"]


def count_backtest_notices(response):
    section = re.search(r'id="hindsight".*?</section>', response.text, re.DOTALL)[0]
    return section.count('class="notice"')


def get_page_text(client):
    return extract_text(client.get("/method/"))


def test_the_context_has_the_scores_and_loss_counts(client, store_backtest):
    store_backtest(build_backtest())

    context = get_backtest_context(client)

    assert (context["goal"], context["once_score"].within_goal_count, context["once_score"].case_count) == (
        "2%",
        1,
        2,
    )
    assert [(row["cost"], row["regret"], row["within_goal"]) for row in context["one_year_score_rows"]] == [
        ("€1,025", "2.5%", "1 / 2"),
        ("€1,000", "0.0%", "2 / 2"),
        ("€1,200", "20.0%", "0 / 2"),
        ("€1,000", "", ""),
    ]
    assert (context["same_as_fixed_count"], context["lost_case_count"]) == (1, 1)
    assert (context["once_loss_count"], context["monthly_loss_count"]) == (1, 0)


def test_the_template_renders_each_figure_in_its_sentence(client, store_backtest):
    store_backtest(build_backtest())

    text = get_page_text(client)

    assert "within 2% of the best offer in 1 of 2 cases" in text
    assert "Our advice €1,025 2.5% 1 / 2 The cheapest fixed offer €1,000 0.0% 2 / 2" in text
    assert re.search("beat us.*€50.00.*€1,050.00 · Beta Floating.*to cost €30.00 less.*Every case", text)
    assert "cheapest fixed offer in 1, and one of the plain rules below did better in 1." in text
    assert "never switching: 1. With our advice each month: 0." in text
    assert "4 switches" in text


@pytest.mark.parametrize(
    ("monthly_total", "pattern"), [(2100, r"5\.0% more.*so we miss"), (2040, r"2\.0% more.*meets")]
)
def test_the_goal_message_depends_on_the_mean_regret(client, store_backtest, monthly_total, pattern):
    store_backtest(build_backtest(monthly_total))
    assert re.search(pattern, get_page_text(client))


def test_the_command_prints_the_same_figures(store_backtest):
    store_backtest(build_backtest())
    output = io.StringIO()
    call_command("backtest", stdout=output)
    assert re.search(r"once +1025\.00 € a year; within 2% in 1 of 2; 2\.50%", output.getvalue())
    assert re.search(r"monthly +1050\.00 € a year; within 2% in 0 of 1; 5\.00%", output.getvalue())


def test_every_loss_cause_has_a_message():
    assert set(LOSS_CAUSE_MESSAGES) == set(LossCause)


def test_a_request_never_runs_the_backtest(client, store_backtest, monkeypatch):
    monkeypatch.delattr(storage, "replay_recommendations")
    response = client.get("/method/")
    assert response.context["backtest"] == {"is_pending": True}
    assert count_backtest_notices(response) == 1


def test_a_stale_backtest_has_a_notice_until_it_is_replaced(client, store_backtest, add_program):
    def get_notice_count_and_regret():
        response = client.get("/method/")
        return count_backtest_notices(response), response.context["backtest"]["monthly_regret"]

    store_backtest(build_backtest())
    assert get_notice_count_and_regret() == (0, "5.0%")

    add_program("beta-new")
    assert get_notice_count_and_regret() == (1, "5.0%")

    store_backtest(build_backtest(2200))
    assert get_notice_count_and_regret() == (0, "10.0%")


def test_a_catalogue_without_history_has_no_backtest_section(client, store_backtest):
    store_backtest(None)
    assert 'id="hindsight"' not in client.get("/method/").text
