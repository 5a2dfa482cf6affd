import pytest

from tests.processes import PRODUCTION, build_environment, run_command


@pytest.mark.parametrize("name", ["SECRET_KEY", "ALLOWED_HOSTS", "DATABASE_URL"])
def test_production_refuses_to_start_without(tmp_path, name):
    result = run_command(
        build_environment(tmp_path, **PRODUCTION | {"DATABASE_URL": "sqlite://:memory:", name: ""}),
        "serve",
        check=False,
    )
    assert result.returncode
    assert f"In production, set {name}" in result.stderr


def test_the_deployment_check_is_clean(tmp_path):
    env = build_environment(tmp_path, **PRODUCTION, DATABASE_URL="sqlite://:memory:")
    assert "no issues" in run_command(env, "check", "--deploy", "--fail-level=WARNING").stdout


MAIL = {"EMAIL_URL": "smtp://mail.example:587", "DEFAULT_FROM_EMAIL": "alerts@example.org"}
SHOW_MAIL = (
    "from django.conf import settings; "
    "print(settings.SENDS_MAIL, [mailer['BACKEND'].split('.')[-2] for mailer in settings.MAILERS.values()])"
)


@pytest.mark.parametrize(
    ("extra_env", "expected_output"),
    [
        ({}, "True ['filebased']"),
        (PRODUCTION, "False []"),
        (PRODUCTION | MAIL, "needs SITE_URL"),
        (PRODUCTION | MAIL | {"SITE_URL": "https://tariffs.example.org/"}, "True ['smtp']"),
        ({"EMAIL_URL": "mail.example"}, "Set EMAIL_URL"),
        ({"SITE_URL": "tariffs.example.org"}, "Set SITE_URL"),
    ],
)
def test_where_mail_goes(tmp_path, extra_env, expected_output):
    env = build_environment(tmp_path, DATABASE_URL="sqlite://:memory:", **extra_env)
    result = run_command(env, "shell", "--no-imports", "-c", SHOW_MAIL, check=False)
    assert expected_output in result.stdout + result.stderr
