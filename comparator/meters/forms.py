"""Forms for a meter file's summary and for an optional electric car."""

from django import forms
from django.utils.translation import gettext_lazy as _

from comparator.common.fields import HourlyWeightsField, MonthlyValuesField, OptionField
from comparator.common.forms import PageForm
from comparator.comparison.forms.connection import MAX_KWH, build_placeholder_input
from comparator.meters.parsers.readings import MILLI_WH_BY_UNIT, TimestampPosition
from tariffs.parsing.fields import NumberField
from tariffs.pricing.analysis.load_shifting import ChargingWindow, ElectricCar


def _build_count_field(max_value: int = 10**9) -> forms.IntegerField:
    return forms.IntegerField(min_value=0, max_value=max_value)


class MeterSummaryForm(forms.Form):
    """Validates a `MeterSummary`, which is passed in the query string because nothing is stored."""

    monthly_kwh = MonthlyValuesField(low=0, high=MAX_KWH, required=True)
    hours = HourlyWeightsField(low=0, high=MAX_KWH, required=False)  # the mean Wh of each hour

    first_day = forms.DateField()
    last_day = forms.DateField()
    kwh_read = _build_count_field()
    unit = forms.ChoiceField(choices=[(unit, unit) for unit in MILLI_WH_BY_UNIT])
    step_minutes = _build_count_field()
    marks = forms.ChoiceField(choices=[(marks.value, marks.value) for marks in TimestampPosition])
    marks_assumed = _build_count_field(1)
    in_utc = _build_count_field(1)
    gaps = _build_count_field()
    gap_minutes = _build_count_field()
    longest_gap = forms.DateField(required=False)  # its start date
    months_scaled = _build_count_field(12)
    months_estimated = _build_count_field(12)
    column = forms.CharField(max_length=130, required=False)
    glitches = forms.IntegerField(min_value=0, required=False)
    zero_days = forms.IntegerField(min_value=0, required=False)
    last_is_partial = forms.IntegerField(required=False)


class CarForm(PageForm):
    car_km = NumberField(
        low=0, high=200_000, required=False, label=_("Kilometres a year"), widget=build_placeholder_input("0")
    )
    car_charging = OptionField(
        {
            "night": _("At night"),
            "midday": _("At midday"),
            "evening": _("In the evening"),
            "reduced": _("In the cheap hours"),
        },
        required=False,
        label=_("When it charges"),
    )

    @property
    def car(self) -> ElectricCar | None:
        """The car to add to the consumption, or None if `car_km` is empty or the form is invalid."""
        if not (self.is_valid() and self.cleaned_data["car_km"]):
            return None
        return ElectricCar(
            self.cleaned_data["car_km"],
            ChargingWindow[(self.cleaned_data["car_charging"] or "night").upper()],
        )
