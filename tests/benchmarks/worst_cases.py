"""The slowest known request for each public route. `{n}` varies it, to miss the caches."""

from statistics import median

from tests.benchmarks.worker import Client

REPEATS = 3

CONTRACT_QUERY = "current=dei-eidiko&years=2&exit_fee=50&wholesale=123.{n:02}"
ALL_OPTIONS_QUERY = f"{CONTRACT_QUERY}&night_share=30&late_bills=3&cycle=4&smart_meter=1&social=B"
WRONG_BILL_QUERY = "from=2026-06-{n:02}&to=2026-11-30&day_kwh=1500&municipal=30&charged=987.65&printed_vat=3"
ROUTES = [
    "/",
    f"/?{ALL_OPTIONS_QUERY}",
    f"/?{ALL_OPTIONS_QUERY}&show=300&sort=high&apart=all",
    f"/?{CONTRACT_QUERY}&monthly_eur=90",
    f"/ranking.xlsx?{ALL_OPTIONS_QUERY}",
    f"/api/v1/compare?{CONTRACT_QUERY}",
    f"/api/v1/compare?{ALL_OPTIONS_QUERY}&injected_kwh=2000",
    "/api/v1/compare?current=dei-eidiko&years=2&start=2028-{n:02}",
    f"/api/v1/programs/dei-eidiko/estimate?{ALL_OPTIONS_QUERY}",
    f"/programs/volton-stay-win-v2/?{ALL_OPTIONS_QUERY}",
    f"/side-by-side/?{ALL_OPTIONS_QUERY}",
    f"/what-if/?{ALL_OPTIONS_QUERY}",
    f"/moving-use/?{CONTRACT_QUERY}&car_km=10000",
    f"/reminder.ics?{ALL_OPTIONS_QUERY}&again=1",
    f"/watch/?{ALL_OPTIONS_QUERY}",
    f"/bill/?{WRONG_BILL_QUERY}&program=volton-stay-win&joined=2023-06-01&assumed=joined",
    f"/api/v1/bill?{WRONG_BILL_QUERY}&program=volton-stay-win",
    "/api/v1/prices",
    "/api/v1/programs",
    "/prices/",
    "/prices/2026-0{n}/",
    "/prices/2026-11.csv",
    "/programs/",
    "/suppliers/",
    "/suppliers/zenith/",
    "/method/",
    "/sitemap.xml",
    "/supplies/template.xlsx",
]


def print_report(port):
    """Print each route's time as a multiple of the warm update that precedes it."""
    client = Client(port)

    def measure_against_warm(path, edit):
        client.get("/?start=2027-01", htmx=True)
        warm = client.measure_milliseconds("/?start=2027-01&kwh=3333")
        if edit:
            client.get(edit)
        time = client.measure_milliseconds(path, htmx=False)
        return time, time / warm

    edits = {"no edit": "", "a program": "/edit?program=dei-eidiko", "wholesale": "/edit-wholesale"}
    print("\nThe slowest requests, in ms and (in warm updates; target: 10), just after an edit to")
    print(f"{'':44}" + "".join(f"{name:>14}" for name in edits))
    for route in ROUTES:
        cells = []
        for column, edit in enumerate(edits.values()):
            numbers = range(column * REPEATS + 1, (column + 1) * REPEATS + 1)
            times, ratios = zip(
                *(measure_against_warm(route.format(n=n), edit) for n in numbers), strict=True
            )
            cells.append(f"{median(times):.0f} ({median(ratios):.1f})")
        label = (
            route.replace(ALL_OPTIONS_QUERY, "ALL")
            .replace(CONTRACT_QUERY, "CONTRACT")
            .replace(WRONG_BILL_QUERY, "WRONG")
        )
        print(f"{label[:43]:44}" + "".join(f"{cell:>14}" for cell in cells))
