"""An SMTP server on loopback, which keeps what it is sent."""

from contextlib import contextmanager
from email import message_from_bytes, policy
from typing import NamedTuple

from aiosmtpd.controller import Controller

from tests.stack.airflow_stack import free_port


class Mail(NamedTuple):
    to: list
    subject: str
    html: str


class Mailbox:
    def __init__(self):
        self.port, self.mails = free_port(), []

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        html = message.get_body("html").get_content()
        self.mails.append(Mail(envelope.rcpt_tos, message["Subject"], html))
        return "250 OK"

    def as_connection(self, to="planner@example.com"):
        extra = {"from_email": "j2@example.com", "to": to, "disable_ssl": True, "disable_tls": True}
        return {"conn_type": "smtp", "host": "127.0.0.1", "port": self.port, "extra": extra}


@contextmanager
def open_mailbox():
    mailbox = Mailbox()
    server = Controller(mailbox, hostname="127.0.0.1", port=mailbox.port)
    server.start()
    try:
        yield mailbox
    finally:
        server.stop()
