from tests.pages import submit_form
from tests.tariffs.admin.helpers import fetch_tasks, parse_acknowledgement_keys


def run_action_on_all_rows(publisher, changelist_url, action):
    rows = publisher.get(changelist_url).context["cl"].queryset
    response = publisher.post(
        changelist_url, {"action": action, "_selected_action": [row.pk for row in rows]}
    )
    if keys := parse_acknowledgement_keys(response):
        submit_form(publisher, response, confirmed=keys)


def test_all_tasks_can_be_resolved_through_their_links_without_entering_offer_prices(publisher, freeze_date):
    freeze_date("2027-02-08")  # January's ΤΕΑ is missing, and December's offers are old
    tasks = fetch_tasks(publisher)
    assert list(tasks) == ["old_household_offers", "old_business_offers", "wholesale", "flags"]

    for code in ("old_household_offers", "old_business_offers"):
        run_action_on_all_rows(publisher, tasks[code].bulk_actions[-1].url, "seen_today")
    (january,) = tasks["wholesale"].items
    submit_form(publisher, publisher.get(january.url), eur_per_mwh="200", status="published", source="Test")
    run_action_on_all_rows(publisher, tasks["flags"].bulk_actions[-1].url, "resolve")

    assert fetch_tasks(publisher) == {}
