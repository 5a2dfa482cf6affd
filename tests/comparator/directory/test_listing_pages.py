import re

from django.utils.translation import gettext

from comparator.common.program_terms import COLOUR_LABELS
from comparator.directory.presenters import ProgramCategory
from tariffs.models import Program, Supplier
from tariffs.pricing.domain.codes import Colour
from tests.pages import extract_text, find_link


def test_supplier_page_has_contact_links(client):
    Supplier.objects.filter(slug="alfa").update(phone="210 123 4567", business_page="https://alfa.example/b")

    page = client.get("/suppliers/alfa/")

    assert find_link(page, "210 123 4567") == "tel:2101234567"
    assert page.context["supplier"].contacts.business_page == "https://alfa.example/b"
    assert 'href="https://alfa.example/b"' in page.text


def test_supplier_offers_are_counted_by_customer_type(client):
    page = client.get("/suppliers/alfa/")

    supplier = page.context["supplier"]
    assert (supplier.household_offers, supplier.business_offers) == (3, 2)
    assert re.findall(r"\d+", re.search(r'<p class="help">(.*?)</p>', page.text, re.DOTALL)[1]) == ["3", "2"]


def test_unknown_supplier_returns_404(client):
    assert client.get("/suppliers/nobody/").status_code == 404


def test_closed_programs_and_sheets_have_their_own_groups(client):
    text = extract_text(client.get("/suppliers/gamma/"))

    assert f"{ProgramCategory.CLOSED.value} (1) Gamma Closed" in text
    summary = f"{COLOUR_LABELS[Colour.BLUE]} · {gettext('Old, undated sheet')}"
    assert f"{ProgramCategory.SHEETS.value} (1) Gamma Old {summary}" in text


def test_withdrawn_program_is_not_listed(client):
    Program.objects.filter(slug="beta-gift").update(state="withdrawn")

    assert "Beta Gift" not in extract_text(client.get("/programs/"))


def test_search_filters_the_programs(client):
    text = extract_text(client.get("/programs/", {"find": "πρασινο"}))

    assert "Alfa Green" in text
    assert "Alfa Fixed" not in text


def test_links_pass_parameters_only_to_programs_that_they_can_price(client):
    page = client.get("/programs/?catalogue=market&kwh=4321")

    assert "kwh=4321" in find_link(page, "Alfa Fixed")
    assert find_link(page, "Beta Business").startswith("/programs/beta-business/?back=")
    assert find_link(page, "Gamma Old").startswith("/programs/gamma-old/?back=")
