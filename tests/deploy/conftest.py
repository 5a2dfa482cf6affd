import secrets

import psycopg
import pytest

from tests.deploy import manual
from tests.deploy.site import Site
from tests.deploy.tcp_proxy import start_proxy
from tests.processes import build_environment


@pytest.fixture(scope="session")
def production_site(cluster, tmp_path_factory):
    """Set up as docs/deployment.md says: two workers on PostgreSQL. They allow 20 API requests a minute."""
    directory = tmp_path_factory.mktemp("site")
    manual.run_section("The database", cluster, directory)
    with start_proxy(cluster.port) as database_proxy:
        edits = {
            "SECRET_KEY=''": f"SECRET_KEY='${secrets.token_hex(32)}'",
            "tariffs.example.org": "127.0.0.1",
            "@localhost/": f"@127.0.0.1:{database_proxy.port}/",
            "/var/lib/comparator": directory / "data",
        }
        settings = manual.read_edited_file("comparator.env", edits)
        env = build_environment(directory, **manual.parse_env_file(settings), API_REQUESTS_PER_MINUTE="20")
        with Site(env, directory).start_process(*manual.read_unit_arguments("comparator.service")) as site:
            site.settings, site.database_proxy = settings, database_proxy
            site.database = f"postgres://comparator@127.0.0.1:{cluster.port}/comparator"
            site.wait_until_serving()
            yield site


@pytest.fixture
def site(production_site):
    """With no request counted against a limit yet."""
    with psycopg.connect(production_site.database, autocommit=True) as database:
        database.execute("DELETE FROM comparator_requestcount")
    return production_site
