"""Downloads a month of Greek day-ahead prices from ENTSO-E. Requires the `wholesale` extra."""

import logging
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from http import HTTPStatus
from itertools import groupby
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pandas
import requests
from entsoe import EntsoeRawClient
from entsoe.exceptions import NoMatchingDataError
from entsoe.parsers import parse_prices

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.pricing.domain.periods import add_months

MARKET_TIMEZONE = ZoneInfo("Europe/Brussels")
QUARTER_HOUR = timedelta(minutes=15)
# Coarsest first, so that a finer resolution overwrites it.
QUARTERS_BY_RESOLUTION = {"60min": 4, "30min": 2, "15min": 1}

# entsoe-py logs a retry warning even when it does not retry, and a failure must print one line.
logging.getLogger("entsoe").setLevel(logging.ERROR)


def fetch_day_ahead_prices(month: date, token: str, timeout: int) -> dict[datetime, Decimal]:
    """Return €/MWh by start time for every quarter hour of `month`'s market days. Rejects incomplete data."""
    start, end = (
        datetime.combine(day, time(), MARKET_TIMEZONE).astimezone(UTC)
        for day in (month, add_months(month, 1))
    )
    if not (prices := _parse_quarter_prices(_download_document(start, end, token, timeout))):
        raise CatalogueValidationError(f"ENTSO-E has no prices for {month:%Y-%m}.")
    quarters = [start + index * QUARTER_HOUR for index in range((end - start) // QUARTER_HOUR)]
    if missing := [quarter for quarter in quarters if quarter not in prices]:
        raise CatalogueValidationError(
            f"ENTSO-E's prices for {month:%Y-%m} are incomplete: {len(missing)} of {len(quarters)} quarter hours "
            f"are missing, the first at {missing[0].astimezone(MARKET_TIMEZONE):%Y-%m-%d %H:%M %Z}."
        )
    for day, day_quarters in groupby(quarters, lambda quarter: quarter.astimezone(MARKET_TIMEZONE).date()):
        if not any(prices[quarter] for quarter in day_quarters):
            raise CatalogueValidationError(
                f"ENTSO-E's prices for {day} are all zero, which stands for missing ones."
            )
    return {quarter: prices[quarter] for quarter in quarters}


def _download_document(start: datetime, end: datetime, token: str, timeout: int) -> str:
    """Return the response XML. entsoe-py's exceptions quote the URL, with `token`, so none is shown or chained."""
    client = EntsoeRawClient(token, retry_count=1, retry_delay=0, timeout=timeout)
    try:
        with client.session:
            return client.query_day_ahead_prices("GR", pandas.Timestamp(start), pandas.Timestamp(end))
    except requests.Timeout:
        cause = f"ENTSO-E timed out: it did not answer within {timeout} seconds."
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", None)
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            cause = "ENTSO-E refused the token. Check ENTSOE_API_KEY."
        else:
            cause = f"ENTSO-E answered with HTTP status {status}."
    except requests.RequestException:
        cause = "ENTSO-E could not be reached, or the connection broke."
    except NoMatchingDataError:
        cause = f"ENTSO-E has no prices for {start + (end - start) / 2:%Y-%m}."
    except Exception as error:  # entsoe-py raises its own types, or fails to parse the error response
        cause = f"ENTSO-E refused the request ({type(error).__name__})."
    raise CatalogueValidationError(cause)


def _parse_quarter_prices(document: str) -> dict[datetime, Decimal]:
    try:
        # entsoe-py accepts a truncated document, and repeats its last price to the end of that day.
        ElementTree.fromstring(document)
        by_resolution = parse_prices(document)
    except ElementTree.ParseError, AttributeError, ValueError, NotImplementedError:
        raise CatalogueValidationError(
            "ENTSO-E's answer is cut short, or is not a document of prices."
        ) from None
    prices: dict[datetime, Decimal] = {}
    for resolution, quarter_count in QUARTERS_BY_RESOLUTION.items():
        series = by_resolution[resolution].dropna()
        if (series.groupby(level=0).nunique() > 1).any():
            raise CatalogueValidationError("ENTSO-E gave two different prices for the same time.")
        for timestamp, price in series.items():
            for index in range(quarter_count):
                # The float's shortest representation is the published value.
                prices[timestamp.to_pydatetime() + index * QUARTER_HOUR] = Decimal(str(price))
    return prices
