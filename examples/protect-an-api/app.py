"""An API that counts pings, and asks Tenantry about every request."""

import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.error import HTTPError
from urllib.request import Request, urlopen

AUTH_URL = os.environ["AUTH_URL"]
TENANT = os.environ["TENANT"]
pings: list[str] = []


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        if self.authorize("telemetry:read"):
            self.reply(200, {"pings": len(pings)})

    def do_POST(self) -> None:
        if caller := self.authorize("telemetry:write"):
            pings.append(caller)
            self.reply(201, {"recorded": True})

    def authorize(self, permission: str) -> str | None:
        """Returns the caller's id. If the caller lacks the permission, sends the refusal and returns None."""
        url = f"{AUTH_URL}/v1/auth/check?tenant={TENANT}&permission={permission}"
        credential = {name: self.headers[name] for name in ("Authorization", "X-API-Key") if name in self.headers}
        try:
            with urlopen(Request(url, headers=credential), timeout=5) as answer:
                return str(answer.headers["X-Auth-User"])
        except OSError as error:
            if isinstance(error, HTTPError) and error.code in (400, 401, 403, 429):
                self.reply(error.code, {"error": json.load(error)["code"]}, error.headers["Retry-After"])
            else:
                # Without an answer from Tenantry, nobody gets in.
                self.log_error("check failed: %s", error)
                self.reply(503, {"error": "UNAVAILABLE"})
            return None

    def reply(self, status: int, body: dict[str, object], retry_after: str | None = None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


server = ThreadingHTTPServer(("127.0.0.1", 3000), Handler)
print("Listening on http://127.0.0.1:3000", flush=True)
server.serve_forever()
