from pytest_django.asserts import assertInHTML

from comparator.common.fields import FlagField
from comparator.common.forms import PageForm


class FlagForm(PageForm):
    ebill = FlagField(label="Label", required=False)


def test_checkbox_is_rendered_inside_its_label():
    html = FlagForm({"ebill": "1"})["ebill"].as_field_group()

    checkbox = (
        '<input type="checkbox" name="ebill" value="1" id="ebill" aria-describedby="error-ebill" checked>'
    )
    assertInHTML(f'<label class="checkbox">{checkbox} Label</label>', html, count=1)
