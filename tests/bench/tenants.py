"""One app for 10,000 tenants on PostgreSQL, against one for 10."""

import base64
import random
import statistics
import uuid
from collections.abc import Callable
from functools import partial

from cluster import Cluster, path_of, resource
from postgres import Postgres
from rig import FORM, Request, Rig, rig, run, timed, wait_until
from seed import Rows, insert
from tenantry import ALONE, Tenantry

# Many short rounds, since a busy host changes its speed from one second to the next.
ROUNDS, SECONDS, CONNECTIONS, CHANGES = 15, 1, 32, 11


def seed(names: list[str]) -> Rows:
    """Runtime tenants, each with a verified domain."""
    ids = {name: str(uuid.uuid4()) for name in names}
    return {
        "tenants (id, name, display_name, catalogue, policy, quotas, created_at, sparse)": [
            (ids[name], name, "Tenant", "[]", "{}", "[]", 0, 1) for name in names
        ],
        "domains (tenant_id, name, state, created_at)": [
            (ids[name], f"{name}.example", "verified", 0) for name in names
        ],
    }


class Installation:
    def __init__(self, bench: Rig, postgres: Postgres, count: int) -> None:
        self.bench, self.database = bench, postgres.database(f"tenants{count}")
        self.names = [f"tenant-{n}" for n in range(count)]
        random.shuffle(self.names)
        self.peer, self.cluster = Tenantry(bench, self.database), Cluster(bench)
        self.peer.start()
        self.peer.start_operator(self.cluster, ALONE)
        client = {"allTenants": True, "grantTypes": ["client_credentials"], "scopes": ["iam.policy:read"]}
        self.cluster.apply(resource("Tenant", "platform", {}))
        self.cluster.apply(resource("OIDCClient", "app", client, "platform"))
        self.cluster.apply(resource("APIKey", "key", {"allTenants": True, "scopes": ["iam.policy:read"]}, "platform"))
        pair = "{CLIENT_ID}:{CLIENT_SECRET}".format_map(self.cluster.secret("app"))
        self.client = "Basic " + base64.b64encode(pair.encode()).decode()
        self.key = "Bearer " + self.cluster.secret("key")["API_KEY"]
        insert(self.database, seed(self.names))

    def row_versions(self) -> set[str]:
        """PostgreSQL gives a row another `xmin` whenever it is written."""
        query = "SELECT id, xmin FROM tenants WHERE name <> 'platform'"
        return set(run("psql", "-At", self.database, "-c", query).split())

    def change_default(self, length: int) -> None:
        """Returns once a tenant has the new value."""
        change = {"spec": {"tenantDefaults": {"policy": {"password": {"minLength": length}}}}}
        self.cluster.call("PATCH", f"{path_of('Tenant')}/platform", change)
        policy = Request("GET", f"/v1/tenants/{random.choice(self.names)}/policy", self.key)
        wait_until(lambda: policy.send(self.peer.url)["password"].get("minLength") == length, 0.001)

    def report_defaults(self) -> None:
        before = self.row_versions()
        times = [timed(partial(self.change_default, 20 + n)) for n in range(CHANGES)]
        rewritten = len(self.row_versions() - before)
        print(
            f"{len(before):,} tenants: a default applies in {statistics.median(times):.0f} ms; rows rewritten: {rewritten}"
        )

    def find(self, name: str) -> Request:
        return Request("GET", f"/login?login_hint=someone%40{name}.example")

    def token(self, name: str) -> Request:
        return Request("POST", "/oauth/token", self.client, FORM, f"grant_type=client_credentials&organization={name}")

    def round(self, request: "Load", expected: str) -> float:
        """The tenants take turns, and the next round goes on where this one stops."""
        requests = [request(self, name) for name in self.names]
        result = self.bench.load(self.peer.url, requests, expected, SECONDS, CONNECTIONS)
        if result.wrong:
            raise RuntimeError(f"wrong answers: {result}")
        turn = int(result.rate * SECONDS) % len(self.names)
        self.names = self.names[turn:] + self.names[:turn]
        return result.rate


Load = Callable[[Installation, str], Request]


def compare(small: Installation, large: Installation, request: Load, expected: str) -> str:
    for installation in (small, large):
        seen = 0.0
        while seen < len(large.names):
            seen += installation.round(request, expected) * SECONDS
    pairs = [(small.round(request, expected), large.round(request, expected)) for _ in range(ROUNDS)]
    low, median, high = statistics.quantiles(many / few for few, many in pairs)
    rates = " | ".join(f"{statistics.median(rates):,.0f}" for rates in zip(*pairs))
    return f"{rates} | {median:.2f} ({low:.2f} to {high:.2f})"


def main() -> None:
    with rig() as bench:
        postgres, installations = Postgres(bench), []
        for count in (10, 10_000):
            installation = Installation(bench, postgres, count)
            installation.report_defaults()
            installation.peer.stop_operator_and_cluster()
            installations.append(installation)
        small, large = installations
        print("\n| A second | 10 tenants | 10,000 tenants | Ratio, and its middle half |\n|---|---|---|---|")
        print(f"| Finding the tenant | {compare(small, large, Installation.find, 'by=domain')} |", flush=True)
        print(f"| Issuing a token | {compare(small, large, Installation.token, 'access_token')} |")


if __name__ == "__main__":
    main()
