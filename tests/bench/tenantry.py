"""Tenantry as it is run: a sidecar, and an operator on a real API server."""

import base64
import copy
import json
import os
import re
import secrets
from typing import Any, Self

from cluster import Cluster, resource, secret
from rig import FORM, PASSWORD, Process, Request, Rig, free_port, wait_until

BINARY = os.environ["TENANTRY_BINARY"]
# So that a load is mostly writes, and not hashing.
CHEAP_HASH = "--argon2=m=64,t=1,p=1"
# For an operator that has no rival, and need not wait for the Lease.
ALONE = "--leader-elect=false"


class Tenantry:
    name = "Tenantry"
    binary = BINARY
    next_refresh = '{"refresh_token":"%s"}'

    def __init__(self, rig: Rig, database_url: str, *flags: str) -> None:
        """`flags` are for both processes."""
        self.rig, self.port, self.metrics_port = rig, free_port(), free_port()
        self.url, key = f"http://127.0.0.1:{self.port}", rig.folder / f"{secrets.token_hex(4)}.key"
        key.write_text(secrets.token_hex(32))
        self.flags = ["--database-url", database_url, "--master-key-file", str(key), "--public-url", self.url, *flags]

    def start(self, *flags: str) -> None:
        self.server = self.rig.start(self.binary, "serve", f"--listen=127.0.0.1:{self.port}", *self.flags, *flags)
        wait_until(lambda: Request("GET", "/readyz").send(self.url), 0.001)

    def replica(self, database_url: str) -> Self:
        """Starts another sidecar, which reaches the same data by this URL."""
        other = copy.copy(self)
        other.port, other.flags = free_port(), ["--database-url", database_url, *self.flags[2:]]
        other.url = f"http://127.0.0.1:{other.port}"
        other.start()
        return other

    def start_operator(self, cluster: Cluster, *flags: str) -> None:
        listen, env = f"--metrics-listen=127.0.0.1:{self.metrics_port}", {"KUBECONFIG": f"{cluster.folder}/operator"}
        self.cluster = cluster
        self.operator = self.rig.start(self.binary, "operator", listen, *self.flags, *flags, env=env)

    def processes(self) -> list[Process]:
        return [self.server, self.operator]

    def metric(self, pattern: str) -> float:
        """The sum of the operator's series that match."""
        text = Request("GET", "/metrics").send(f"http://127.0.0.1:{self.metrics_port}").decode()
        return sum(map(float, re.findall(rf"^tenantry_operator_{pattern}\S* (\S+)$", text, re.MULTILINE)))

    def prepare(self, users: list[str]) -> None:
        self.start_operator(Cluster(self.rig))
        self.declare(users, {})

    def declare(self, users: list[str], tenant: dict[str, Any]) -> None:
        password = {"secretRef": {"name": "password", "key": "password"}}
        items = [
            resource("Tenant", "bench", tenant),
            *(resource("TenantUser", user.split("@")[0], {"email": user, "password": password}) for user in users),
            resource("TenantGroup", "staff", {"permissions": ["devices"], "members": users}),
            resource("OIDCClient", "app", {"grantTypes": ["client_credentials"]}),
        ]
        self.cluster.create_all([secret("password", {"password": PASSWORD}), *items])
        for item in items:
            self.cluster.wait_for(item)
        self.client = (
            "Basic "
            + base64.b64encode("{CLIENT_ID}:{CLIENT_SECRET}".format_map(self.cluster.secret("app")).encode()).decode()
        )

    def stop(self) -> None:
        self.rig.stop(self.server)
        self.stop_operator_and_cluster()

    def stop_operator_and_cluster(self) -> None:
        self.rig.stop(self.operator)
        self.cluster.stop()

    def create_tenant(self, name: str) -> None:
        self.cluster.apply(resource("Tenant", name, {}))

    def login(self, user: str, password: str = PASSWORD) -> Request:
        body = json.dumps({"tenant": "bench", "email": user, "password": password})
        return Request("POST", "/v1/auth/login", body=body)

    def refresh(self, token: str) -> Request:
        return Request("POST", "/v1/auth/refresh", body=self.next_refresh % token)

    def check(self, token: str) -> Request:
        return Request("GET", "/v1/auth/check?permission=devices:read", f"Bearer {token}")

    def introspect(self, token: str) -> Request:
        return Request("POST", "/t/bench/oauth/introspect", self.client, FORM, f"token={token}")
