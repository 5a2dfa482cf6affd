"""Calculate chart geometry, which common/chart.html renders as SVG."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import groupby
from math import ceil
from typing import NamedTuple

from tariffs.formatting.numbers import format_number

# SVG user units. A wider view box would make the text illegible on a phone.
WIDTH, HEIGHT = 360, 200
LEFT, RIGHT, TOP, BOTTOM = 46, 346, 10, 176
Y_TICK_COUNT = 5
MAX_X_TICKS = 7
BAR_WIDTH_RATIO = Decimal("0.68")  # of the horizontal interval for each label


class AxisTick(NamedTuple):
    position: str
    label: str


class Bar(NamedTuple):
    x: str
    y: str
    width: str
    height: str


class ChartSeries(NamedTuple):
    name: str
    lines: Sequence[str] = ()  # the SVG `points` of each run of consecutive values
    dots: Sequence[tuple[str, str]] = ()  # the coordinates of values that have no neighbour
    bars: Sequence[Bar] = ()


class Chart(NamedTuple):
    title: str
    series: list[ChartSeries]
    x_ticks: list[AxisTick]
    y_ticks: list[AxisTick]
    view_box: str = f"0 0 {WIDTH} {HEIGHT}"
    left: int = LEFT
    right: int = RIGHT
    baseline: int = HEIGHT - 8


class AxisScale:
    """A y axis that includes zero, with a step of 1, 2 or 5 times a power of ten."""

    def __init__(self, values: Sequence[Decimal]) -> None:
        low, high = min([*values, Decimal(0)]), max([*values, Decimal(0)])
        min_step = (high - low or Decimal(1)) / Y_TICK_COUNT
        magnitude = Decimal(1).scaleb(min_step.adjusted())
        self.step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= min_step)
        self.first_tick = int((low / self.step).to_integral_value(ROUND_FLOOR))
        self.last_tick = max(int((high / self.step).to_integral_value(ROUND_CEILING)), self.first_tick + 1)

    def calculate_y(self, value: Decimal) -> Decimal:
        return BOTTOM - (value / self.step - self.first_tick) * (BOTTOM - TOP) / (
            self.last_tick - self.first_tick
        )

    def build_ticks(self) -> list[AxisTick]:
        values = [self.step * index for index in range(self.first_tick, self.last_tick + 1)]
        places = 0 if self.step >= 1 else max(2, -self.step.adjusted())
        return [AxisTick(f"{self.calculate_y(value):.1f}", format_number(value, places)) for value in values]


def _calculate_x_positions(count: int) -> list[Decimal]:
    return [LEFT + (RIGHT - LEFT) * Decimal(2 * index + 1) / (2 * count) for index in range(count)]


def _build_x_ticks(labels: Sequence[str]) -> list[AxisTick]:
    """Return at most MAX_X_TICKS evenly spaced ticks, skipping empty labels."""
    ticks = [
        AxisTick(f"{x:.1f}", label)
        for x, label in zip(_calculate_x_positions(len(labels)), labels, strict=True)
        if label
    ]
    return ticks[:: ceil(len(ticks) / MAX_X_TICKS) or 1]


def build_line_chart(
    title: str, labels: Sequence[str], named_values: Sequence[tuple[str, Sequence[Decimal | None]]]
) -> Chart:
    """Return a chart with a line for each (name, values) pair. A None value leaves a gap in its line."""
    scale = AxisScale([value for _name, values in named_values for value in values if value is not None])
    series = []
    for name, values in named_values:
        points = [
            None if value is None else (f"{x:.1f}", f"{scale.calculate_y(value):.1f}")
            for x, value in zip(_calculate_x_positions(len(labels)), values, strict=True)
        ]
        runs = [list(filter(None, run)) for has_value, run in groupby(points, bool) if has_value]
        lines = [" ".join(map(",".join, run)) for run in runs if len(run) > 1]
        series.append(ChartSeries(name, lines, dots=[run[0] for run in runs if len(run) == 1]))
    return Chart(title, series, _build_x_ticks(labels), scale.build_ticks())


def build_stacked_chart(
    title: str, labels: Sequence[str], named_values: Sequence[tuple[str, Sequence[Decimal]]]
) -> Chart:
    """Return a stacked bar chart. Negative values, such as a joining gift, stack below the axis."""
    positive_totals, negative_totals = [Decimal(0)] * len(labels), [Decimal(0)] * len(labels)
    spans = []
    for _name, values in named_values:
        series_spans = []
        for index, value in enumerate(values):
            totals = positive_totals if value >= 0 else negative_totals
            series_spans.append(sorted((totals[index], totals[index] + value)))
            totals[index] += value
        spans.append(series_spans)
    scale = AxisScale(positive_totals + negative_totals)
    width = BAR_WIDTH_RATIO * (RIGHT - LEFT) / len(labels)

    def build_bar(x: Decimal, low: Decimal, high: Decimal) -> Bar:
        dimensions = (
            x - width / 2,
            scale.calculate_y(high),
            width,
            scale.calculate_y(low) - scale.calculate_y(high),
        )
        return Bar(*(f"{dimension:.1f}" for dimension in dimensions))

    series = [
        ChartSeries(
            name,
            bars=[
                build_bar(x, *span)
                for x, span in zip(_calculate_x_positions(len(labels)), series_spans, strict=True)
            ],
        )
        for (name, _values), series_spans in zip(named_values, spans, strict=True)
    ]
    return Chart(title, series, _build_x_ticks(labels), scale.build_ticks())
