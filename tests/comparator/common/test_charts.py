from decimal import Decimal

from comparator.common import charts


def test_missing_value_leaves_a_gap_in_the_line():
    chart = charts.build_line_chart(
        "", list("abcde"), [("price", [Decimal(5), Decimal(5), None, Decimal(5), None])]
    )

    [series] = chart.series
    # Five intervals of 60 from x = 46. The top of the scale, 5, is at y = 10.
    assert series.lines == ["76.0,10.0 136.0,10.0"]
    assert series.dots == [("256.0", "10.0")]


def test_24_monthly_bars_do_not_overlap():
    chart = charts.build_stacked_chart("", ["month"] * 24, [("bill", [Decimal(1)] * 24)])

    first, second = chart.series[0].bars[:2]
    assert Decimal(first.x) + Decimal(first.width) < Decimal(second.x)
