import pytest

from tariffs.changes.serialization import serialize_row
from tariffs.models import Catalogue, Supplier
from tests import factories
from tests.factories import build_terms
from tests.pages import extract_form_fields, extract_text, submit_form
from tests.tariffs.admin.helpers import build_admin_url, fetch_energy_charge


@pytest.mark.parametrize("language", ["el", "en"])
@pytest.mark.parametrize("text", ["0,145", "0.145"])
def test_rate_accepts_either_decimal_separator(publisher, api, fixed, language, text):
    page = publisher.get(build_admin_url(fixed.terms.get()), {"lang": language})
    assert submit_form(publisher, page, tiers_0_discounted_price=text).status_code == 302
    assert fetch_energy_charge(api) == "14.50"  # 100 × 0.145


@pytest.mark.parametrize(
    ("changes", "expected_error"),
    [
        ({"tiers_0_discounted_price": "0,3"}, "cannot raise the price"),
        ({"tiers_0_to_kwh": "100"}, "no upper limit"),
        ({"tiers_0_kind": "formula"}, "A formula needs"),
        ({"tiers_0_DELETE": "on"}, "always applies"),
        ({"tiers_0_price": ""}, "needs a figure"),
        ({"standing_charges_0_price": "-27"}, "cannot be negative"),
        ({"valid_until": "01/01/2020"}, "end must come after"),
    ],
)
def test_invalid_terms_are_rejected(publisher, fixed, changes, expected_error):
    before = serialize_row(fixed)
    assert expected_error in extract_text(
        submit_form(publisher, publisher.get(build_admin_url(fixed.terms.get())), **changes)
    )
    assert serialize_row(fixed) == before


def test_overlapping_terms_are_rejected(publisher, add_program):
    program = add_program(
        "beta-twice", build_terms(valid_until="2026-01-01"), build_terms(valid_from="2026-01-01")
    )
    page = publisher.get(build_admin_url(program.terms.first()))
    assert "These dates overlap" in extract_text(submit_form(publisher, page, valid_until=""))


def test_overlapping_regulated_charges_are_rejected(publisher, add_records):
    earlier = {"valid_from": "2020-01-01", "valid_until": "2024-01-01"}
    (old_vat,) = add_records(
        "regulated_charge", factories.build_regulated_charge("vat", "0.2", "fraction") | earlier
    )
    assert "These dates overlap" in extract_text(
        submit_form(publisher, publisher.get(build_admin_url(old_vat)), valid_until="")
    )


def test_concurrent_edits_are_merged(publisher, fixed):
    terms = fixed.terms.get()
    first, second = publisher.get(build_admin_url(terms)), publisher.get(build_admin_url(terms))
    submit_form(publisher, first, tiers_0_price="0,3", all_units="on")
    conflict_page = submit_form(
        publisher, second, standing_charges_0_price="11", tiers_0_discounted_price="0,15"
    )
    assert len(conflict_page.context["concurrent_changes"]) == 2
    assert '<table class="differences">' in conflict_page.text
    assert extract_form_fields(conflict_page)["standing_charges-0-price"] == ["11"]
    assert terms.standing_charges.get().price == 6
    assert submit_form(publisher, conflict_page).status_code == 302
    saved = serialize_row(fixed)["terms"][0]
    assert (saved["tiers"], saved["standing_charges"], saved["all_units"]) == (
        [{"price": "0.3", "discounted_price": "0.15"}],
        [{"price": "11"}],
        True,
    )


def test_url_field_rejects_a_javascript_scheme(publisher):
    page = publisher.get(build_admin_url(Supplier.objects.first()))
    response = submit_form(publisher, page, site="javascript:alert(1)")
    assert response.context["adminform"].form.has_error("site", "invalid")


def test_only_one_catalogue_is_the_default(publisher):
    submit_form(
        publisher, publisher.get(build_admin_url(Catalogue.objects.get(slug="sheets"))), is_default="on"
    )
    assert Catalogue.objects.get(is_default=True).slug == "sheets"


def test_control_characters_are_stripped_from_a_name(publisher, fixed):
    submit_form(publisher, publisher.get(build_admin_url(fixed)), name="Al\u202efa\x1b")
    assert serialize_row(fixed)["name"] == "Alfa"


def test_only_a_required_choice_asks_for_a_selection(publisher):
    form = publisher.get("/admin/tariffs/program/add/").context["adminform"].form
    assert dict(form.fields["meter"].choices)[""] == "—"
    assert dict(form.fields["colour"].choices)[""] == "- Select an option -"
