"""Loads the seed data and uses the site as staff would, in a subprocess. It prints the results as JSON."""

import io
import json
import re
import tempfile
from datetime import date
from pathlib import Path

from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from comparator.alerts.emails import build_subscription_url, build_unsubscribe_url
from comparator.models import Subscription
from tariffs.changes.serialization import serialize_row
from tariffs.models import Batch, ErrorReport, ExitFee, Program, StandingCharge, Terms, WholesalePrice
from tests.pages import PASSWORD, extract_text
from tests.tariffs import regulator_files


def describe_subscription(client, subscription):
    urls = (build_subscription_url(subscription), build_unsubscribe_url(subscription))
    return {
        "confirmed": subscription.confirmed,
        "kwh": subscription.parameters["kwh"],
        "statuses": [client.get(url).status_code for url in urls],
    }


def import_market_table():
    """Import five of December's rows before the upgrade: three of seed programs, and two of new ones."""

    def build_row(supplier, program, standing, price, **cells):
        cells |= {"supplier": supplier, "standing": standing}
        return regulator_files.build_row(program, price, **cells) | {"on_sale": "yes"}

    rows = [
        build_row("ΕΛΙΝΟΙΛ", "Power On! Blue Home 12M", "8.90", "0.1599"),
        build_row("PROTERGIA", "Value Sure 12M 5.0", "16.90", "0.287", price_discounted="0.187"),
        build_row("VOLTON", "Volton Yellow Protect Oct'26", "10.90", "0.14", colour="yellow"),
        build_row("VOLTON", "Volton Blue Flat 12M v2", "14.90", "0.28", price_discounted="0.175"),
        build_row("ΔΕΗ", "My Home Online 12.26", "5.00", "0.175", price_discounted="0.139", notes="Προσφορά"),
    ]
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "market.csv"
        path.write_bytes(regulator_files.encode_csv(regulator_files.build_grid(*rows)))
        options = {"customer": "household", "month": "2026-12", "seen_on": "2026-12-20"}
        call_command("import_register", path, stdout=io.StringIO(), **options)
    edited = ("protergia-value-sure-12m-5-0", "volton-blue-flat-12m-v2")
    assert StandingCharge.objects.filter(terms__program__slug__in=edited).update(price="12.34") >= 2


def describe_market(client):
    ranking = client.get("/api/v1/compare", {"kwh": 3750, "direct_debit": 1}).json()
    april = {"from": "2027-04-01", "to": "2027-04-30", "day_kwh": 330, "joined": "2027-02", "wholesale": 125}
    slugs = (
        "dei-my-home-online-12-26",
        "nrg-fixed-smart-24m",
        "protergia-value-sure-12m-5-0",
        "volton-blue-flat-12m-v2",
        "volton-yellow-protect-oct26",
    )
    first_fees = ExitFee.objects.filter(from_month=1, terms__program__slug__in=slugs)
    return {
        "recommended": ranking["verdict"]["program"],
        "ranked": [row["program"] for row in ranking["results"]],
        "supply": {
            slug: client.get("/api/v1/bill", april | {"program": slug}).json()["supply"] for slug in slugs
        },
        "exit_fees": {
            slug: str(fee) for slug, fee in first_fees.values_list("terms__program__slug", "amount")
        },
        "december_tea": str(WholesalePrice.objects.get(index="tea", month="2026-12-01").eur_per_mwh),
    }


def visit_site():
    timezone.localdate = lambda: date(2027, 1, 8)  # an unconfirmed subscription expires after seven days
    green = Program.objects.get(slug="dei-eidiko")
    green.announced.create(month="2026-12-01", price="0.2345", state="published")
    green.announced.filter(month="2024-03-01").delete()
    green.announced.filter(month="2024-01-01", register="day", from_kwh=0).update(price="0.15")
    import_market_table()
    call_command("load_catalogue", stdout=io.StringIO())
    client = Client(headers={"Accept-Language": "en", "Host": "localhost"})
    client.post("/admin/login/", {"username": "publisher", "password": PASSWORD})
    edited = Program.objects.get(slug="volton-home")
    history = client.get(reverse("admin:tariffs_program_history", args=[edited.pk]))
    report = client.get(reverse("admin:tariffs_errorreport_change", args=[ErrorReport.objects.get().pk]))
    batch_url = reverse("admin:tariffs_batch", args=[Batch.objects.get(title__startswith="december").pk])
    bill = {"program": "test-stathero", "from": "2027-04-01", "to": "2027-04-30", "day_kwh": 100}
    january = {
        "program": "dei-eidiko",
        "from": "2024-01-01",
        "to": "2024-01-30",
        "day_kwh": 600,
        "night_kwh": 100,
    }
    excluded = client.get("/api/v1/compare", {"kwh": 3000}).json()["excluded"]
    drafts = Terms.objects.filter(state="draft", program__slug="dei-myhome-4all")
    results = {
        "market": describe_market(client),
        "quarantined": [
            row["program"] for row in excluded if row["code"] == "held" and "test-" in row["program"]
        ],
        "drafts": [str(terms.valid_from) for terms in drafts],
        "subscriptions": {
            row.email: describe_subscription(client, row) for row in Subscription.objects.all()
        },
        "green": serialize_row(green),
        "subsidy_form_status": client.get(reverse("admin:tariffs_subsidy_add")).status_code,
        "deposit": str(edited.deposit),
        "history": extract_text(history),
        "report": extract_text(report),
        "import": extract_text(client.get(batch_url)),
        "january_total": client.get("/api/v1/bill", january).json()["total"],
        "imported_periods": Program.objects.get(slug="test-stathero").sale_periods.count(),
        "imported_supply": client.get("/api/v1/bill", bill).json()["supply"],
        "slugs": [row["program"] for row in client.get("/api/v1/programs").json()["programs"]],
    }

    client.post(re.findall(r'href="([^"]+/revert/\d+/)"', history.content.decode())[-1])
    client.post(batch_url)
    edited.refresh_from_db()
    results["reverted_deposit"] = str(edited.deposit)
    results["imported_after_undo"] = Program.objects.filter(supplier__slug="test").count()
    print(json.dumps(results))
