"""The production site behind deploy/nginx.conf, with TLS, on a port that is not 443."""

from http.cookies import SimpleCookie
from urllib.parse import urlencode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.deploy import manual
from tests.deploy.nginx import CUSTOMER, PROGRAM, start_nginx
from tests.servers import find_free_port

pytestmark = pytest.mark.skipif(not PROGRAM, reason="needs nginx")

QUESTION = "/?kwh=7654&social=A"


@pytest.fixture(scope="module")
def proxy(production_site, tmp_path_factory):
    with start_nginx(tmp_path_factory.mktemp("nginx"), production_site.port) as server:
        yield server


def find_private_values(log):
    return [secret for secret in (CUSTOMER, "kwh=7654", "social=A") if secret in log]


def test_a_question_is_answered_and_not_logged(proxy, site):
    assert proxy.send_request(QUESTION, headers={"Referer": proxy.origin + QUESTION}).status == 200
    assert "GET 200" in proxy.read_logs()
    assert not find_private_values(proxy.read_logs() + site.log.read_text())


@pytest.mark.parametrize("plain", [False, True])
def test_a_question_that_is_too_long_is_not_logged(proxy, plain):
    assert proxy.send_request(f"{QUESTION}&x={'a' * 9000}", plain=plain).status == 414
    assert not find_private_values(proxy.read_logs())


def test_a_question_is_not_logged_while_gunicorn_is_down(tmp_path):
    with start_nginx(tmp_path, find_free_port()) as proxy:
        assert proxy.send_request(QUESTION).status == 502
        assert "GET 502" in proxy.read_logs()
        assert not find_private_values(proxy.read_logs())


def test_plain_http_leads_to_https(proxy):
    assert proxy.send_request(QUESTION, plain=True).headers["Location"] == f"https://127.0.0.1{QUESTION}"


def test_staff_can_log_in(proxy, site, tmp_path):
    settings = tmp_path / "comparator.env"
    settings.write_text(site.settings + "DJANGO_SUPERUSER_PASSWORD='a long password'\n")
    manual.run_as_operator(
        settings, "createsuperuser", "--noinput", "--username=ada", "--email=a@example.org"
    )
    token = SimpleCookie(proxy.send_request("/admin/login/").headers["Set-Cookie"])["csrftoken"].value
    form = {"username": "ada", "password": "a long password", "csrfmiddlewaretoken": token, "next": "/admin/"}
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "Cookie": f"csrftoken={token}",
        "Origin": proxy.origin,
    }
    response = proxy.send_request("/admin/login/", urlencode(form), headers)
    assert (response.status, response.headers["Location"]) == (302, "/admin/")


@pytest.mark.parametrize("text", ["a" * 4400, "," * 5000], ids=["letters", "commas, which grow threefold"])
@pytest.mark.parametrize("path", ["/?kwh=3000&q=", "/what-if/?kwh=none&q=", "/method?q="])
def test_a_long_query_passes(proxy, path, text):
    assert proxy.send_request(path + text, headers={"HX-Request": "true"}).status in (200, 301, 302)


@pytest.mark.parametrize("megabytes", [20, 24])
def test_a_large_upload_gets_the_sites_own_answer_and_is_never_on_disk(proxy, megabytes):
    file = SimpleUploadedFile("meter.csv", b"x" * megabytes * 2**20)
    response = proxy.send_request(
        "/api/v1/read", encode_multipart(BOUNDARY, {"file": file}), {"Content-Type": MULTIPART_CONTENT}
    )
    assert (response.status, response.headers["Content-Type"]) == (400, "application/json")
    assert not list((proxy.directory / "bodies").iterdir())
