"""Measures the OCR success rate on simulated photographs. docs/bills.md has the results."""

import time
from random import Random
from statistics import median

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from comparator.bills.parsers import tesseract
from tests.photographs import generate_bill_pages, simulate_photograph

SEEDS = range(200, 230)


@pytest.mark.skipif(not tesseract.is_tesseract_installed(), reason="needs Tesseract")
def test_90_percent_yield_period_and_kwh_and_every_misread_field_is_flagged(client):
    parsed_count, misread_count, unflagged, seconds = 0, 0, [], {1: [], 2: []}
    for seed in SEEDS:
        random = Random(seed)
        pages, expected = generate_bill_pages(random)
        files = [SimpleUploadedFile("page.jpg", simulate_photograph(page, random)) for page in pages]
        start_time = time.monotonic()
        body = client.post("/api/v1/read", {"file": files}).json()
        seconds[len(pages)].append(time.monotonic() - start_time)

        fields = body.get("fields", {})
        expected |= {
            "all_kwh": expected["day_kwh"] + expected["night_kwh"],
            "sundries": expected["printed_fees"],
        }
        kwh = sum(fields.get(name, 0) for name in ("day_kwh", "night_kwh", "all_kwh"))
        parsed_count += (fields.get("from"), fields.get("to"), kwh) == (
            expected["from"],
            expected["to"],
            expected["all_kwh"],
        )
        misread = [name for name in fields if fields[name] != expected.get(name)]
        misread_count += len(misread)
        unflagged += [(seed, name) for name in misread if name not in body["to_check"]]

    timing = ", ".join(f"{median(durations):.1f} s for {pages}" for pages, durations in seconds.items())
    print(f"{parsed_count} of {len(SEEDS)} read; {timing} pages")
    print(f"{misread_count} misread fields, {len(unflagged)} unflagged")
    assert parsed_count >= 0.9 * len(SEEDS)
    assert unflagged == []
