"""Stands between the write-back and Odoo on loopback, to see its calls and to disturb them."""

import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class Proxy(ThreadingHTTPServer):
    """A call is the end of its path, such as "mrp.workorder/write"."""

    def __init__(self, odoo_url):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.odoo, self.url = urlsplit(odoo_url).netloc, f"http://127.0.0.1:{self.server_port}"
        self.calls, self.user_agents = [], set()
        self.turns_away = lambda call: False  # with status 429, before Odoo sees it
        self.after = lambda call: None  # once Odoo has committed it
        self.cuts_off = lambda call: False  # then, so that the answer is lost


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        proxy, call = self.server, self.path.removeprefix("/json/2/")
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        proxy.calls.append(call)
        proxy.user_agents.add(self.headers["User-Agent"])
        if proxy.turns_away(call):
            self.reply(429, b"")
            return
        odoo = HTTPConnection(proxy.odoo)
        odoo.request(self.command, self.path, body, dict(self.headers))
        answer = odoo.getresponse()
        content = answer.read()
        odoo.close()
        proxy.after(call)
        if not proxy.cuts_off(call):
            self.reply(answer.status, content)

    do_GET = do_POST

    def reply(self, status, content):
        self.send_response(status)
        self.send_header("Retry-After", "1")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass


@contextmanager
def proxy_for(odoo_url):
    with Proxy(odoo_url) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
