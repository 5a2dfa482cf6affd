"""A real nginx on this machine, with deploy/nginx.conf and a certificate of its own."""

import os
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPSConnection

from tests.deploy import manual
from tests.servers import find_free_port

PROGRAM = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
CUSTOMER = "127.0.0.77"  # an address that no log has another reason to hold
# Stands for Debian's nginx.conf, which logs everything unless a site says otherwise.
MAIN = """
daemon off;
master_process off;
pid nginx.pid;
error_log error.log;
events {}
http {
    access_log access.log;
    client_body_temp_path bodies 1;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
    include site.conf;
}
"""
MAKE_CERTIFICATE = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test"
    " -addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
)


class Nginx:
    def __init__(self, directory):
        self.directory, self.port, self.plain_port = directory, find_free_port(), find_free_port()
        self.origin = f"https://127.0.0.1:{self.port}"

    def send_request(self, path, body=None, headers=None, plain=False):
        """Follows no redirect. The answer has its `text`."""
        options = {"timeout": 60, "source_address": (CUSTOMER, 0)}
        if plain:
            connection = HTTPConnection("127.0.0.1", self.plain_port, **options)
        else:
            trust = ssl.create_default_context(cafile=self.directory / "fullchain.pem")
            connection = HTTPSConnection("127.0.0.1", self.port, context=trust, **options)
        with closing(connection):
            connection.request("POST" if body else "GET", path, body, headers or {})
            response = connection.getresponse()
            response.text = response.read().decode()
        return response

    def read_logs(self):
        self.send_request("/", plain=True)  # nginx logs after it answers, and takes requests in turn
        return "".join(log.read_text() for log in self.directory.glob("*.log"))

    def wait_until_listening(self, process):
        while True:
            assert process.poll() is None, (self.directory / "error.log").read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.plain_port)) == 0:
                    return
            time.sleep(0.02)


@contextmanager
def start_nginx(directory, site_port):
    server = Nginx(directory)
    subprocess.run(MAKE_CERTIFICATE.split(), cwd=directory, check=True, capture_output=True)
    edits = {
        "127.0.0.1:8000": f"127.0.0.1:{site_port}",
        "listen 80 ": f"listen 127.0.0.1:{server.plain_port} ",
        "listen 443 ": f"listen 127.0.0.1:{server.port} ",
        "listen [::]": "# listen [::]",
        "/etc/letsencrypt/live/tariffs.example.org": directory,
        "/var/log/nginx": directory,
    }
    (directory / "site.conf").write_text(manual.read_edited_file("nginx.conf", edits))
    (directory / "nginx.conf").write_text(MAIN)
    with subprocess.Popen([PROGRAM, "-p", directory, "-e", "error.log", "-c", "nginx.conf"]) as process:
        try:
            server.wait_until_listening(process)
            yield server
        finally:
            process.terminate()
