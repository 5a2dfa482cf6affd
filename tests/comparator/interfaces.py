"""Requests the same comparison through every interface."""

import csv
import json
from contextlib import suppress
from io import StringIO

from django.core.management import CommandError, call_command

from comparator.alerts.evaluation import evaluate_subscription
from comparator.comparison.query import ComparisonQuery, build_query_dict, build_stored_parameters
from comparator.comparison.services import compare_programs
from comparator.models import Subscription
from tariffs import catalogue
from tests.comparator.ranking_page import get_recommendation_text
from tests.factories import TODAY

KWH = 3750
FIELDS = ("action", "program", "month", "saving")


def assert_interfaces_agree(client, directory):
    """Compare the recommendations for every household program. Return them by slug, without unpriced programs."""
    snapshot, recommendations = catalogue.get_snapshot(), {}
    slugs = [
        program.slug
        for program in snapshot.market.list_programs("market")
        if program.allows_customer_type("household")
    ]
    rows = run_compare_supplies(slugs, directory)
    for slug in slugs:
        parameters = {"kwh": KWH, "current": slug}
        query = ComparisonQuery(build_query_dict(parameters), snapshot, TODAY)
        comparison = compare_programs(query.form)
        response = client.get("/api/v1/compare", parameters)
        if comparison.missing_current_price:
            assert (list(response.json()["errors"]), rows[slug]["action"]) == (["current"], ""), slug
            continue
        body, output = response.json(), StringIO()
        call_command("compare", "--json", lang="en", stdout=output, **parameters)
        subscription = Subscription(
            parameters=build_stored_parameters(query, comparison.request),
            assumed_fields=query.form.assumed,
            language="en",
        )
        expected = recommendations[slug] = {name: body["verdict"][name] for name in FIELDS}

        assert body["verdict"]["text"] in get_recommendation_text(client.get("/", parameters)), slug
        assert json.loads(output.getvalue()) == body, slug
        assert {name: rows[slug][name] or None for name in FIELDS} == expected, slug
        assert rows[slug]["assumed"] == build_query_dict(body["assumed"]).urlencode(), slug
        assert serialize_recommendation(comparison.recommendation) == expected, slug
        evaluation = evaluate_subscription(subscription, snapshot, TODAY)
        assert serialize_recommendation(evaluation.comparison.recommendation) == expected, slug
    return recommendations


def run_compare_supplies(slugs, directory):
    table, output = directory / "supplies.csv", directory / "output.csv"
    table.write_text("name,kwh,current\n" + "".join(f"{slug},{KWH},{slug}\n" for slug in slugs))
    with suppress(CommandError):  # for the rows of unpriced programs
        call_command("compare_supplies", table, output=output, stdout=StringIO(), stderr=StringIO())
    return {row["name"]: row for row in csv.DictReader(output.read_text("utf-8-sig").splitlines())}


def serialize_recommendation(recommendation):
    month = recommendation.month and f"{recommendation.month:%Y-%m}"
    saving = None if recommendation.saving is None else f"{recommendation.saving:.2f}"
    return {
        "action": recommendation.action,
        "program": recommendation.program,
        "month": month,
        "saving": saving,
    }
