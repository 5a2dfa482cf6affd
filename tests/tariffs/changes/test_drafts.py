"""A draft is a copy of the published terms, which may change before the draft is published."""

from datetime import date

import pytest

from tariffs.changes.drafts import add_draft_terms, publish_drafts
from tariffs.changes.serialization import normalize_record
from tariffs.models import Program
from tests.factories import TODAY, build_announced_prices, build_program, build_terms

PROGRAM = normalize_record(Program, build_program("beta-one", build_terms("0.2", standing="3")))
HIGHER_PRICE = {"tiers": [{"price": "0.25"}]}
HIGHER_STANDING_CHARGE = {"standing_charges": [{"price": "5"}]}


def add_edited_draft(record, day, changes):
    *others, draft = add_draft_terms(record, day)["terms"]
    return normalize_record(Program, record | {"terms": [*others, draft | changes]})


def edit_published_terms(record, changes):
    published, *others = record["terms"]
    return record | {"terms": [published | changes, *others]}


def get_latest_prices(publication):
    latest = publication.program["terms"][-1]
    return latest["tiers"][0]["price"], latest["standing_charges"][0]["price"]


def test_a_price_imported_after_drafting_is_merged_into_the_draft():
    publication = publish_drafts(
        edit_published_terms(
            add_edited_draft(PROGRAM, date(2027, 1, 1), HIGHER_STANDING_CHARGE), HIGHER_PRICE
        ),
        TODAY,
    )
    assert (get_latest_prices(publication), publication.warnings) == (("0.25", "5"), [])


def test_an_earlier_drafts_change_is_merged_into_a_later_draft():
    record = add_edited_draft(
        add_edited_draft(PROGRAM, date(2027, 1, 1), HIGHER_PRICE), date(2027, 3, 1), HIGHER_STANDING_CHARGE
    )
    assert get_latest_prices(publish_drafts(record, TODAY)) == ("0.25", "5")


def test_a_draft_with_a_conflicting_price_warns_that_it_is_out_of_date():
    record = edit_published_terms(
        add_edited_draft(PROGRAM, date(2027, 1, 1), {"tiers": [{"price": "0.22"}]}), HIGHER_PRICE
    )
    (warning,) = publish_drafts(record, TODAY).warnings
    assert "out of date" in warning


def test_later_published_terms_without_the_change_cause_a_warning():
    march = publish_drafts(add_edited_draft(PROGRAM, date(2027, 3, 1), HIGHER_STANDING_CHARGE), TODAY).program
    (warning,) = publish_drafts(add_edited_draft(march, date(2027, 1, 1), HIGHER_PRICE), TODAY).warnings
    assert "01/03/2027" in warning


def test_a_draft_price_warns_about_the_published_price_that_it_replaces():
    (published,) = build_announced_prices("0.3", ["2026-12-01"])
    record = PROGRAM | {"announced": [published, {"month": "2026-12-01", "price": "0.2"}]}
    assert publish_drafts(record, TODAY).warnings == [
        "The draft price for 12/2026, 0.2, replaces the live one, 0.3."
    ]


def test_a_draft_without_a_merge_base_warns_that_it_may_be_out_of_date():
    record = edit_published_terms(
        add_edited_draft(PROGRAM, date(2027, 1, 1), HIGHER_STANDING_CHARGE | {"copied_from": None}),
        HIGHER_PRICE,
    )
    (warning,) = publish_drafts(record, TODAY).warnings
    assert "may be out of date" in warning


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "2026-12-25"),
        ({"last_seen_on_sale": "2026-12-01"}, "2026-12-01"),
        ({"availability": "closed"}, None),
        ({"state": "published"}, None),
    ],
)
def test_a_new_program_on_sale_is_seen_on_its_publication_date(fields, expected):
    record = PROGRAM | {"state": "draft", "last_seen_on_sale": None} | fields
    assert publish_drafts(record, TODAY).program["last_seen_on_sale"] == expected
