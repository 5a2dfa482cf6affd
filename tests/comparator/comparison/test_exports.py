from datetime import date, timedelta
from io import BytesIO
from urllib.parse import parse_qsl, urlsplit

import pytest
from icalendar import Calendar
from openpyxl import load_workbook

from tariffs.models import Program
from tests.comparator.ranking_page import find_href
from tests.factories import HOUSEHOLD, TODAY


def read_rows(response):
    return list(load_workbook(BytesIO(response.content)).worksheets[0].iter_rows(min_row=2))


def read_events(response):
    return Calendar.from_ical(response.content).walk("VEVENT")


def read_event_dates(response):
    return [event.start for event in read_events(response)]


def read_link_parameters(event):
    return dict(parse_qsl(urlsplit(event["url"]).query))


def test_workbook_has_filtered_ranking_as_numbers(client):
    page = client.get("/", HOUSEHOLD | {"current": "alfa-green", "supplier": "alfa"})
    first, second = read_rows(client.get(find_href(page, "^/ranking.xlsx")))
    assert [cell.value for cell in first[:6]] == [1, "Alfa", "Alfa Fixed", "Fixed price", 871.40, 197.45]
    assert second[0].value == 3  # its rank in the whole list


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}"])
def test_workbook_never_writes_name_as_formula(client, text):
    Program.objects.filter(slug="alfa-fixed").update(name=text)
    name = read_rows(client.get("/ranking.xlsx"))[0][2]
    assert (name.value, name.data_type) == (text, "s")


def test_fixed_price_has_expiry_event_with_alarm_and_notice_event(client):
    page = client.get("/programs/alfa-fixed/?current=alfa-fixed&current_since=2026-06-01")
    expiry, notice = read_events(client.get(find_href(page, "^/reminder.ics")))
    assert (expiry.start, notice.start) == (date(2028, 5, 31), date(2028, 5, 1))  # 24 months
    assert [alarm["trigger"].dt for alarm in expiry.walk("VALARM")] == [timedelta(days=-30)]
    assert expiry["uid"] == "alfa-fixed-2028-05-31-0@comparator" != notice["uid"]


def test_cap_has_expiry_and_notice_events(client):
    assert read_event_dates(client.get("/reminder.ics?program=beta-capped")) == [
        date(2027, 1, 31),
        date(2027, 1, 1),
    ]


def test_notice_is_never_in_the_past(client):
    response = client.get("/reminder.ics?current=alfa-fixed&current_since=2025-01-10")
    assert read_event_dates(response) == [date(2027, 1, 9), TODAY]


def test_reminder_link_keeps_consumption_and_contract_but_not_social_or_start(client):
    contract = {"current": "alfa-fixed", "current_since": "2026-06-01"}
    parameters = {"kwh": "4321", "social": "A", "adults": "2", "start": "2027-02"} | contract
    for event in read_events(client.get("/reminder.ics", parameters)):
        assert read_link_parameters(event) == {"kwh": "4321", "lang": "en"} | contract


def test_offer_reminder_links_to_offer_as_current_program(client):
    expiry, _notice = read_events(client.get("/reminder.ics?current=alfa-green&program=alfa-fixed"))
    assert (
        read_link_parameters(expiry).items()
        >= {"current": "alfa-fixed", "current_since": "2027-01-01"}.items()
    )


@pytest.mark.parametrize(("current_since", "is_labelled"), [("", True), ("2026-12", False)])
def test_assumed_join_date_is_labelled_and_made_explicit(client, current_since, is_labelled):
    for event in read_events(
        client.get("/reminder.ics", {"current": "alfa-fixed", "current_since": current_since})
    ):
        assert ("guess" in event["summary"]) == is_labelled
        assert read_link_parameters(event) == {
            "kwh": "3750",
            "current": "alfa-fixed",
            "current_since": "2026-12",
            "lang": "en",
        }


def test_user_defined_contracts_with_same_end_have_distinct_uids(client):
    url = "/reminder.ics?current_until=2027-03&current_supplier=alfa&current_day_rate="
    uids = [event["uid"] for rate in ("0.1", "0.2", "0.1") for event in read_events(client.get(url + rate))]
    assert len(set(uids)) == 4  # the same contract keeps its own


def test_reminder_is_404_when_nothing_expires(client):
    assert client.get("/reminder.ics?current=beta-floating").status_code == 404


def test_floating_program_offers_recheck_reminder(client):
    page = client.get("/programs/beta-floating/?current=beta-floating")
    assert read_event_dates(client.get(find_href(page, "^/reminder.ics.*again=1"))) == [date(2027, 3, 25)]


@pytest.mark.parametrize(("filters", "is_labelled"), [({}, False), ({"supplier": "alfa"}, True)])
def test_filtered_workbook_reports_counts(client, filters, is_labelled):
    notes_sheet = load_workbook(BytesIO(client.get("/ranking.xlsx", filters).content)).worksheets[1]
    assert ("2 of the 6" in notes_sheet["A3"].value) == is_labelled
