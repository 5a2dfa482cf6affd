from playwright.sync_api import expect

from tariffs.importers.notes.flags import merge_note_flags
from tariffs.models import Credit
from tests.factories import build_program, build_terms


def test_a_proposal_is_corrected_and_accepted(add_records, open_page_as, publisher):
    program = build_program("beta-noted", build_terms("0.2"))
    merge_note_flags(program, "Ένα πακέτο για όλους. Κερδίζετε δώρο 40 € με την εγγραφή.", "2026-12-01", ())
    add_records("program", program)
    credits = Credit.objects.filter(terms__program__slug="beta-noted")
    page = open_page_as(publisher)
    page.get_by_role("link", name="Review the notes").click()
    expect(page.locator("mark")).to_contain_text("40 €")
    total = page.locator(".costs dd").last.inner_text()
    page.fill("#id_term-0-amount", "30")
    page.keyboard.press("Enter")
    expect(page.locator(".costs dd").last).not_to_have_text(total)
    assert not credits.exists()
    page.click("[name=accept]")
    expect(page.locator(".messagelist .success")).to_be_visible()
    assert credits.get().amount == 30
