"""Tests of `fetch_wholesale` against a local mock of ENTSO-E. They never contact the live platform."""

import io
import sys
import threading
import traceback
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pytest
from django.core.management import CommandError, call_command

from tariffs.changes.undo import plan_undo, undo_batch
from tariffs.models import Batch, CatalogueVersion, HourRatio, WholesalePrice

TOKEN = "made-up-token"
NO_DATA = "<Acknowledgement><Reason><text>No matching data found</text></Reason></Acknowledgement>"
DEFAULT_PRICES = {1: "200", 25: "80"}  # 6 hours at 200 and 18 at 80 average 110


def build_series(day, prices, minutes=15, curve="A03"):
    """Return the XML for one market day. `prices` are by position; in curve A03 each applies until the next."""
    start, end = (
        datetime.combine(boundary, time(), ZoneInfo("CET")).astimezone(UTC)
        for boundary in (day, day + timedelta(1))
    )
    points = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in prices.items()
    )
    return (
        f"<TimeSeries><curveType>{curve}</curveType><Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start>"
        f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval><resolution>PT{minutes}M</resolution>{points}"
        "</Period></TimeSeries>"
    )


def build_month_series(year, month, day_count, prices=DEFAULT_PRICES, **options):
    return [build_series(date(year, month, day), prices, **options) for day in range(1, day_count + 1)]


def build_document(*series):
    return f"<Publication_MarketDocument>{''.join(series)}</Publication_MarketDocument>"


NOVEMBER = build_month_series(2026, 11, 30)


class MockEntsoeHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.query = dict(parse_qsl(urlsplit(self.path).query))
        if self.server.body is None:
            self.rfile.read()  # send nothing until the client times out
            return
        self.send_response(self.server.status)
        self.send_header("Content-Type", "text/xml")
        self.end_headers()
        self.wfile.write(self.server.body.encode())

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def mock_server(db, monkeypatch, settings):
    with HTTPServer(("127.0.0.1", 0), MockEntsoeHandler) as server:
        server.status, server.body = 200, build_document(*NOVEMBER)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr("entsoe.entsoe.URL", f"http://127.0.0.1:{server.server_port}/api")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        settings.ENTSOE_API_KEY = TOKEN
        WholesalePrice.objects.filter(index="tea").update(status="estimate")
        yield server
        server.shutdown()


def run_fetch(*arguments):
    stdout = io.StringIO()
    call_command("fetch_wholesale", *arguments, stdout=stdout)
    return stdout.getvalue()


def load_tea(month="2026-11-01"):
    return WholesalePrice.objects.values_list("eur_per_mwh", "status").get(index="tea", month=month)


def run_failing_fetch(*arguments):
    """Run the command, assert that it fails cleanly and changes nothing, and return the error message."""
    version_token = CatalogueVersion.objects.get().token
    with pytest.raises(CommandError) as raised:
        run_fetch(*arguments)
    assert (raised.value.returncode, CatalogueVersion.objects.get().token) == (2, version_token)
    assert "\n" not in str(raised.value)
    assert TOKEN not in "".join(traceback.format_exception(raised.value))
    return str(raised.value)


def test_request_covers_last_months_market_days_in_greece(mock_server):
    run_fetch()
    parameters = [
        mock_server.query[name] for name in ("securityToken", "in_Domain", "periodStart", "periodEnd")
    ]
    assert parameters == [TOKEN, "10YGR-HTSO-----Y", "202610312300", "202611302300"]


def test_price_spike_is_stored_and_reported_as_an_anomaly(mock_server):
    mock_server.body = build_document(*build_month_series(2026, 11, 30, {1: "400"}))
    assert "400 is far from the last figure" in run_fetch()
    assert load_tea() == (400, "published")


def test_monthly_mean_replaces_an_estimate():
    run_fetch()
    assert load_tea() == (110, "published")


def test_hour_ratios_use_greek_local_time():
    run_fetch()
    ratios = list(HourRatio.objects.filter(month="2026-11-01").values_list("ratio", flat=True))
    low, high = Decimal("0.7273"), Decimal("1.8182")  # 80 ÷ 110 and 200 ÷ 110
    assert ratios == [low] + [high] * 6 + [low] * 17


@pytest.mark.parametrize(
    ("month", "expected_mean"),
    [(3, "110.04"), (10, "109.96")],  # 186 hours at 200, and 557 or 559 at 80
)
def test_hourly_mean_accounts_for_the_dst_transition(mock_server, month, expected_mean):
    mock_server.body = build_document(*build_month_series(2024, month, 31, {1: "200", 7: "80"}, minutes=60))
    run_fetch("--month", f"2024-{month:02}")
    assert load_tea(date(2024, month, 1))[0] == Decimal(expected_mean)


def test_days_outside_the_month_are_ignored(mock_server):
    mock_server.body = build_document(*NOVEMBER, build_series(date(2026, 12, 1), {1: "900"}))
    run_fetch()
    assert load_tea()[0] == 110


def test_published_price_is_kept_and_reported():
    WholesalePrice.objects.filter(index="tea", month="2026-11-01").update(eur_per_mwh=123, status="published")
    assert "Kept as it was" in run_fetch()
    assert load_tea() == (123, "published")


def test_second_run_creates_no_batch():
    run_fetch()
    run_fetch()
    assert Batch.objects.get().title == "ENTSO-E 2026-11"


def test_a_dry_run_changes_nothing():
    assert "110.00" in run_fetch("--dry-run")
    assert load_tea() == (100, "estimate")


def test_undo_restores_the_estimate():
    run_fetch()
    batch = Batch.objects.get()
    undo_batch(batch, plan_undo(batch), None)
    assert (load_tea(), HourRatio.objects.filter(month="2026-11-01").count()) == ((100, "estimate"), 0)


LAST_DAY = date(2026, 11, 30)
INVALID_RESPONSES = {
    "refused the token": (401, "<html><body>Unauthorized</body></html>"),
    "HTTP status 503": (503, ""),
    "no prices for 2026-11": (200, NO_DATA),
    "has no prices": (200, build_document()),
    "96 of 2880 quarter hours are missing, the first at 2026-11-30": (200, build_document(*NOVEMBER[:-1])),
    "95 of 2880": (200, build_document(*NOVEMBER[:-1], build_series(LAST_DAY, {1: "80"}, curve="A01"))),
    "1 of 2880": (200, build_document(*NOVEMBER[:-1], build_series(LAST_DAY, {2: "80"}))),
    "cut short": (200, build_document(*NOVEMBER).rpartition("<Point>")[0]),
    "two different prices": (200, build_document(*NOVEMBER, build_series(LAST_DAY, {1: "5"}))),
    "far from the usual": (200, build_document(*build_month_series(2026, 11, 30, {1: "0.1"}))),
    "2026-11-30 are all zero": (200, build_document(*NOVEMBER[:-1], build_series(LAST_DAY, {1: "0"}))),
    "PaginationError": (400, "<text>amount of requested data exceeds allowed limit 300 a b 200 c</text>"),
    "InvalidBusinessParameterError": (400, "<text>check you request against dependency tables</text>"),
    "InvalidPSRTypeError": (400, "<text>B99 is not valid for this area</text>"),
}


@pytest.mark.parametrize("cause", INVALID_RESPONSES)
def test_invalid_response_is_rejected(mock_server, cause):
    mock_server.status, mock_server.body = INVALID_RESPONSES[cause]
    assert cause in run_failing_fetch()


def test_timeout_is_reported(mock_server, settings):
    mock_server.body, settings.ENTSOE_TIMEOUT = None, 0.05
    assert "timed out" in run_failing_fetch()


def test_connection_error_is_reported_without_log_output(mock_server, caplog):
    mock_server.shutdown()
    mock_server.server_close()
    assert "could not be reached" in run_failing_fetch()
    assert not caplog.records


def test_missing_token_is_reported(settings):
    settings.ENTSOE_API_KEY = ""
    assert "Set ENTSOE_API_KEY" in run_failing_fetch()


def test_missing_wholesale_extra_is_reported(monkeypatch):
    monkeypatch.delitem(sys.modules, "tariffs.importers.wholesale.day_ahead", raising=False)
    monkeypatch.setitem(sys.modules, "entsoe", None)
    assert "“wholesale” extra" in run_failing_fetch()


@pytest.mark.parametrize(
    ("month", "cause"),
    [("2026-13", "YYYY-MM"), ("2027-01", "2026-12 has no ΤΕΑ yet")],
)
def test_invalid_month_or_month_gap_is_rejected(month, cause):
    assert cause in run_failing_fetch("--month", month)
