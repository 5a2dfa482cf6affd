"""A local SMTP server that collects the emails it receives."""

import re
from contextlib import contextmanager
from email import message_from_bytes, policy
from typing import NamedTuple

from aiosmtpd.controller import Controller

from tests.servers import find_free_port

SITE_URL = "https://tariffs.example.org"
SENDER = "alerts@example.org"


class ReceivedEmail(NamedTuple):
    to: str
    headers: dict[str, str]
    text: str  # with whitespace collapsed
    html: str
    raw: bytes

    def find_link(self, path):
        """Return the first URL in the text that starts with `path`, without SITE_URL."""
        return re.search(rf"{re.escape(SITE_URL)}({path}[^\s#]*)", self.text)[1]

    @property
    def subscription_url(self):
        return self.find_link("/watch/mine/")


class Mailbox:
    def __init__(self):
        self.port, self.received = find_free_port(), []
        self.rejections = {}  # SMTP responses, by recipient
        self.on_receipt = lambda: None  # called before the server acknowledges an email
        self.controller = None

    def start(self):
        self.controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="mail.example", ready_timeout=30
        )
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    def pop_emails(self):
        """Return and clear the emails received so far."""
        emails, self.received = self.received, []
        return emails

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802 (aiosmtpd hook)
        envelope.rcpt_tos.append(address)
        return self.rejections.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802 (aiosmtpd hook)
        message = message_from_bytes(envelope.content, policy=policy.default)
        text, html = (message.get_body([subtype]) for subtype in ("plain", "html"))
        (to,) = envelope.rcpt_tos
        headers = {name: value.strip() for name, value in message.items()}
        normalized_text = " ".join(text.get_content().split())
        self.received.append(
            ReceivedEmail(to, headers, normalized_text, html and html.get_content(), envelope.content)
        )
        self.on_receipt()
        return "250 OK"


@contextmanager
def run_smtp_server():
    mailbox = Mailbox()
    mailbox.start()
    try:
        yield mailbox
    finally:
        mailbox.stop()
