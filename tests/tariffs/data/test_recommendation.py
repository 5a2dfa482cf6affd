"""The recommendation, on the seed data."""

from datetime import date

from comparator.comparison.inference import build_comparison_request
from comparator.comparison.services import build_comparison_result
from tariffs import catalogue
from tests.comparator.ranking_page import get_recommendation_text
from tests.factories import TODAY, build_month_period


def test_unknown_exit_fee_defers_the_switch_to_the_commitment_end(client, api):
    parameters = {"start": "2027-01", "current": "dei-myhome-4all", "current_since": "2026-09"}
    body = api("compare", **parameters)
    recommended = next(
        result for result in body["results"] if result["program"] == body["verdict"]["program"]
    )

    assert body["verdict"]["month"] == recommended["best_month_to_leave"] == "2027-09"
    assert "September 2027" in get_recommendation_text(client.get("/", parameters))


def test_switch_month_is_consistent_for_every_household_program():
    snapshot, months = catalogue.get_snapshot(), set()
    for program in snapshot.market.list_programs("market"):
        if program.allows_customer_type("household"):
            values = {"current": program.slug, "current_since": build_month_period(2026, 9)}
            request = build_comparison_request(values, snapshot, TODAY)
            comparison = build_comparison_result(snapshot, request, TODAY)
            month = comparison.recommendation.month
            recommended = comparison.get_ranked_result(comparison.recommendation.program)
            assert month == recommended.recommendation.month == recommended.best_switch_month, program.slug
            months.add(month)
    assert {None, date(2027, 1, 1), date(2027, 9, 1)} <= months


def test_both_pages_show_the_message_for_a_tied_earlier_switch(client, api):
    parameters = {"start": "2027-01", "current": "nrg-fixed-12m", "current_since": "2026-02"}
    slug = api("compare", **parameters)["verdict"]["program"]

    assert all("next to nothing" in client.get(path, parameters).text for path in ("/", f"/programs/{slug}/"))
