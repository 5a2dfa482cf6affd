"""The base form, renderer and widgets of the public pages. Templates use `{{ form.kva.as_field_group }}`."""

from collections.abc import Collection, Mapping
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils.dates import MONTHS_3

MONTH_INPUTS = [f"m{number}" for number in MONTHS_3]
TEXT_INPUT_ATTRIBUTES = ("size", "maxlength", "placeholder", "inputmode")


class PageRenderer(TemplatesSetting):
    field_template_name = "common/fields/field.html"


class PageBoundField(forms.BoundField):
    form: PageForm

    @property
    def glossary_term(self) -> str:
        return self.form.glossary_terms.get(self.name, "")

    def value(self) -> Any:
        """Return a select's integer in canonical form, so that a URL value such as 02 selects its option."""
        if isinstance(self.field.widget, FlatSelect) and self.data and not self.errors:
            number = self.form.cleaned_data.get(self.name)
            if isinstance(number, int):
                return str(number)
        return super().value()

    @property
    def aria_describedby(self) -> str:
        """Always reference the error element, because a live update may fill it later."""
        return f"error-{self.name} help-{self.name}" if self.help_text else f"error-{self.name}"


class PageForm(forms.Form):
    """A form whose input ids equal the field names. `label` and `help_text` are shown to customers."""

    default_renderer = PageRenderer()
    bound_field_class = PageBoundField
    glossary_terms: Mapping[str, str] = {}  # field name: the GLOSSARY key of its help button
    highlighted_fields: Collection[str] = ()  # names of the fields that the customer should verify

    def __init__(self, data: Mapping[str, Any] | None = None, **kwargs: Any) -> None:
        super().__init__(data, auto_id="%s", label_suffix="", **kwargs)


class FlatSelect(forms.Select):
    """A select rendered by one template. Django's includes two more per option, which is slow for long lists."""

    template_name = "common/widgets/select.html"

    def build_attrs(
        self, base_attrs: dict[str, Any], extra_attrs: dict[str, Any] | None = None
    ) -> dict[str, Any]:
        """Drop the text input attributes that a field adds. `size` would turn the dropdown into a list box."""
        attrs = super().build_attrs(base_attrs, extra_attrs)
        return {name: value for name, value in attrs.items() if name not in TEXT_INPUT_ATTRIBUTES}


class SegmentedRadioSelect(forms.RadioSelect):
    """Radio buttons rendered as a segmented control."""

    template_name = "common/widgets/segments.html"


class ValueCheckbox(forms.CheckboxInput):
    """A checkbox that submits `checked_value`.

    The raw text goes to the field, so that it can validate the API's `0` and `1`. common/fields/field.html
    refers to this class by name, through `widget_type`.
    """

    def __init__(self, checked_value: str = "1", attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, check_test=lambda value: str(value) == checked_value)
        self.checked_value = checked_value

    def format_value(self, value: Any) -> str:
        return self.checked_value

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        return data.get(name)


class JoinedCheckboxes(forms.CheckboxSelectMultiple):
    """A checkbox for each choice. The value is the checked choices, separated by semicolons."""

    template_name = "common/widgets/checkboxes.html"

    def format_value(self, value: Any) -> Any:
        return str(value or "").split(";")


class MonthlyInputs(forms.Widget):
    """The text inputs m1 to m12. The value is their contents, separated by semicolons."""

    template_name = "common/widgets/monthly_inputs.html"
    use_fieldset = True

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        texts = str(value or "").split(";") + [""] * 12
        return {"months": list(zip(MONTH_INPUTS, MONTHS_3.values(), texts, strict=False))}
