"""SCIM on both databases: a first sync, and single requests with 1,000 and with 100,000 users."""

import http.client
import json
import random
import statistics
import time
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote

from cluster import Cluster, resource
from postgres import Postgres
from rig import Request, Rig, rig, run, timed
from seed import Rows, insert
from tenantry import ALONE, Tenantry

USERS, GROUPS, PAIRS = 10_000, 200, 1000


def user_document(number: int) -> dict[str, Any]:
    email = f"user-{number}@corp.example"
    return {
        "userName": email,
        "externalId": f"object-{number}",
        "active": True,
        "name": {"givenName": "User", "familyName": str(number)},
        "emails": [{"value": email, "type": "work", "primary": True}],
    }


class Directory:
    """One provider of a new installation. Each of its groups is mapped to a role, so that joining one has an effect."""

    def __init__(self, bench: Rig, database_url: str) -> None:
        self.database_url, self.peer, cluster = database_url, Tenantry(bench, database_url), Cluster(bench)
        self.peer.start()
        self.peer.start_operator(cluster, ALONE)
        cluster.apply(resource("Tenant", "bench", {}))
        admin = cluster.secret("bench-admin")
        self.tenant_id = admin["TENANT_ID"]
        self.peer.stop_operator_and_cluster()
        owner = "Bearer " + self.peer.login(admin["EMAIL"], admin["PASSWORD"]).send(self.peer.url)["access_token"]
        settings = {
            # Nobody logs in, so nothing is asked of the issuer.
            "oidc": {"issuer": "http://127.0.0.1:1", "clientID": "unused", "clientSecret": "unused"},
            "provisioning": {"mappings": [{"upstreamGroup": f"group-{n}", "role": "viewer"} for n in range(GROUPS)]},
            "scim": {"enabled": True},
        }
        saved = Request("PUT", "/v1/tenants/bench/sso/corp", owner, body=json.dumps(settings)).send(self.peer.url)
        self.base = saved["urls"]["scim"].removeprefix(self.peer.url)
        self.headers = {"Authorization": f"Bearer {saved['scim_token']}", "Content-Type": "application/scim+json"}
        self.connection, self.requests = self.connect(), 0
        self.users: list[str] = []
        self.everyone = ""

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.peer.port)

    def call(self, method: str, path: str, body: Any = None) -> Any:
        self.connection.request(method, f"{self.base}/{path}", body and json.dumps(body).encode(), self.headers)
        answer = self.connection.getresponse()
        text = answer.read()
        if answer.status >= 300:
            raise RuntimeError(f"{method} {path}: {answer.status} {text!r}")
        self.requests += 1
        return json.loads(text or "null")

    def find(self, endpoint: str, attribute: str, value: str, expected: int) -> None:
        if (
            self.call("GET", f"{endpoint}?filter={quote(f'{attribute} eq {json.dumps(value)}')}")["totalResults"]
            != expected
        ):
            raise RuntimeError(f"wrong answer for {value}")

    def change(self, group: str, op: str, users: list[str]) -> None:
        operation = {"op": op, "path": "members", "value": [{"value": user} for user in users]}
        self.call("PATCH", f"Groups/{group}", {"Operations": [operation]})

    def first_sync(self) -> str:
        """One request at a time: a lookup before each creation, and a request for each membership."""
        began, groups = time.monotonic(), []
        for number in range(USERS):
            self.find("Users", "userName", f"user-{number}@corp.example", 0)
            self.users.append(self.call("POST", "Users", user_document(number))["id"])
        for number in range(GROUPS):
            self.find("Groups", "displayName", f"group-{number}", 0)
            groups.append(self.call("POST", "Groups", {"displayName": f"group-{number}"})["id"])
        for number, user in enumerate(self.users):
            self.change(groups[number % GROUPS], "Add", [user])
        seconds = time.monotonic() - began
        return f"{self.requests:,} requests in {seconds:.0f} s, {self.requests / seconds:.0f} a second"

    def fill(self, count: int) -> None:
        """The users are written by SQL, and are then all put into one group."""
        self.users, tenant = [str(uuid.UUID(int=number)) for number in range(count)], self.tenant_id
        people = [(id, user_document(number)) for number, id in enumerate(self.users)]
        rows: Rows = {
            "accounts (id, tenant_id, email, display_name, state, created_at)": [
                (id, tenant, user["userName"], "User", "active", 0) for id, user in people
            ],
            "memberships (account_id, tenant_id, role, created_at)": [(id, tenant, "member", 0) for id in self.users],
            "scim_users (id, account_id, tenant_id, provider, name, external_id, document, active, created_at, updated_at)": [
                (id, id, tenant, "corp", user["userName"], user["externalId"], json.dumps(user), 1, 0, 0)
                for id, user in people
            ],
        }
        insert(self.database_url, rows)
        self.connection = self.connect()
        self.everyone = self.call("POST", "Groups", {"displayName": "group-0"})["id"]
        for start in range(0, count, 10_000):
            self.change(self.everyone, "Add", self.users[start : start + 10_000])
        if self.database_url.startswith("postgres"):
            run("psql", "-q", self.database_url, input="VACUUM ANALYZE; CHECKPOINT;")

    def by_name(self) -> None:
        self.find("Users", "userName", f"user-{random.randrange(len(self.users))}@corp.example", 1)

    def by_external_id(self) -> None:
        self.find("Users", "externalId", f"object-{random.randrange(len(self.users))}", 1)

    def leave_and_join(self) -> None:
        user = random.choice(self.users)
        for op in ("Remove", "Add"):
            self.change(self.everyone, op, [user])


def compare(small: Directory, large: Directory, action: Callable[[Directory], None]) -> str:
    small.connection, large.connection = small.connect(), large.connect()
    pairs = [(timed(partial(action, small)), timed(partial(action, large))) for _ in range(PAIRS)]
    low, median, high = statistics.quantiles(many / few for few, many in pairs)
    medians = " | ".join(f"{statistics.median(times):.2f} ms" for times in zip(*pairs))
    return f"{medians} | {median:.2f} ({low:.2f} to {high:.2f})"


def measure(bench: Rig, name: str, database: Callable[[str], str]) -> None:
    print(f"\n{name}, first sync: {Directory(bench, database('sync')).first_sync()}", flush=True)
    small, large = Directory(bench, database("small")), Directory(bench, database("large"))
    small.fill(1000)
    large.fill(100_000)
    print("| Median | 1,000 users | 100,000 users | Ratio, and its middle half |\n|---|---|---|---|")
    for label, action in [
        ("Lookup by userName", Directory.by_name),
        ("Lookup by externalId", Directory.by_external_id),
        ("One member leaves and joins", Directory.leave_and_join),
    ]:
        print(f"| {label} | {compare(small, large, action)} |", flush=True)


def main() -> None:
    with rig() as bench:
        measure(bench, "PostgreSQL", Postgres(bench).database)
    with rig() as bench:
        measure(bench, "SQLite", lambda name: f"sqlite://{bench.folder}/{name}.db")


if __name__ == "__main__":
    main()
