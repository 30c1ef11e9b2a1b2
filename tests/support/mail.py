"""A mail server on loopback, which keeps what it gets."""

from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from support.needs import free_port


class Mailbox:
    def __init__(self):
        self._mails, port = [], free_port()
        self._server, self.address = Controller(self, hostname="127.0.0.1", port=port), f"127.0.0.1:{port}"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_DATA(self, server, session, envelope):
        self._mails.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"

    def sent_to(self, address):
        """The subject and text of each."""
        own = (mail for recipients, mail in self._mails if address in recipients)
        return [(str(mail["Subject"]), mail.get_body().get_content().replace("\r", "").strip()) for mail in own]
