import pytest
from axes.models import AccessLog
from django.contrib.auth.models import Group, User
from django.urls import reverse

from tests.pages import extract_text


@pytest.mark.parametrize("model_name", ["auth_user", "auth_group", "axes_accesslog"])
def test_search_ignores_case_and_accents(administrator, model_name):
    User.objects.create(username="Ελένη")
    Group.objects.create(name="Ελένη")
    AccessLog.objects.create(username="Ελένη")
    response = administrator.get(reverse(f"admin:{model_name}_changelist"), {"q": "ΕΛΕΝΗ"})
    assert response.context["cl"].result_count == 1


def test_permission_label_has_the_model_and_action(administrator):
    assert "Wholesale price: may add" in extract_text(administrator.get(reverse("admin:auth_group_add")))


def test_javascript_catalog_includes_the_added_messages(administrator):
    assert "(click to clear)" in administrator.get(reverse("admin:jsi18n")).content.decode()


def test_permissions_of_internal_models_are_not_offered(administrator):
    form = administrator.get(reverse("admin:auth_group_add")).context["adminform"].form
    model_names = {permission.content_type.model for permission in form.fields["permissions"].queryset}
    assert "program" in model_names
    assert model_names.isdisjoint({"catalogueversion", "seedrecord"})
