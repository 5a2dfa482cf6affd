from django.urls import reverse

from tariffs.models import Program
from tests.pages import extract_text, submit_form
from tests.tariffs.admin.helpers import fetch_energy_charge


def open_table(user):
    return user.get(reverse("admin:tariffs_price_table"), {"month": "2027-04"})


def build_price_input(text):
    return {"alfa-green-day-0-price": text}


def test_anomalous_price_requires_acknowledgement(editor):
    assert "far from the usual" in extract_text(
        submit_form(editor, open_table(editor), **build_price_input("25"))
    )


def test_an_editor_cannot_publish(editor):
    assert (
        submit_form(editor, open_table(editor), **build_price_input("0,25"), publish="1").status_code == 403
    )


def test_a_publisher_publishes_what_an_editor_entered(editor, publisher, api):
    submit_form(editor, open_table(editor), **build_price_input("0,25"))
    submit_form(publisher, open_table(publisher), publish="1")
    assert fetch_energy_charge(api, program="alfa-green") == "25.00"  # 100 × 0.25


def test_a_stale_table_does_not_overwrite_a_price(editor, publisher):
    stale_page = open_table(publisher)
    submit_form(editor, open_table(editor), **build_price_input("0,25"))
    response = submit_form(publisher, stale_page, **build_price_input("0,3"))
    (form,) = (form for form in response.context["row_forms"] if form.errors)
    assert form.prefix == "alfa-green-day-0"
    assert "“0.25”" in form.non_field_errors()[0]
    assert form.non_field_errors()[0] in extract_text(response)


def test_a_stale_table_does_not_publish_a_draft_that_it_did_not_show(editor, publisher, api):
    stale_page = open_table(publisher)
    submit_form(editor, open_table(editor), **build_price_input("0,25"))
    submit_form(publisher, stale_page, publish="1")
    assert fetch_energy_charge(api, program="alfa-green") == "16.00"  # still 100 × 0.16


def test_replacing_a_published_price_requires_acknowledgement(editor, publisher, api):
    submit_form(editor, open_table(editor), **build_price_input("0,25"))
    Program.objects.get(slug="alfa-green").announced.create(
        month="2027-04-01", price="0.2", state="published"
    )
    assert "replaces the live one, 0.2" in extract_text(
        submit_form(publisher, open_table(publisher), publish="1")
    )
    assert fetch_energy_charge(api, program="alfa-green") == "20.00"  # 100 × 0.20


def test_model_validation_applies(editor):
    changes = build_price_input("0,2") | {"alfa-green-day-0-discounted_price": "0,3"}
    assert "cannot raise the price" in extract_text(submit_form(editor, open_table(editor), **changes))
