"""A mixed load that keeps a ledger of what was acknowledged, so that it can be held against Tenantry afterwards."""

import collections
import itertools
import json
import random
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from cluster import SECRETS, path_of, resource, values_of
from loads import USERS
from rig import Request, wait_until
from tenantry import Tenantry

TENANT = "/v1/tenants/bench"
SPEC = {"policy": {"sessions": {"maxPerUser": 1000}}, "quotas": [{"name": "calls", "limit": 10**9, "period": "none"}]}
NO_ANSWER = (0, 503)
REFRESHES = 3


class Broken(Exception):
    """A promise that Tenantry has not kept."""


def require(holds: object, what: str) -> None:
    if not holds:
        raise Broken(what)


class Unanswered(Exception):
    """The request may or may not have been carried out, so the ledger says nothing of it."""


class Workload:
    def __init__(self, peer: Tenantry) -> None:
        self.peer, self.cluster = peer, peer.cluster
        owner = self.cluster.secret("bench-admin")
        self.owner = peer.login(owner["EMAIL"], owner["PASSWORD"]).send(peer.url)["access_token"]
        self.numbers, self.statuses = itertools.count(), collections.Counter[int]()
        # Keys and access tokens.
        self.working: list[str] = []
        self.revoked: list[str] = []
        # Of each open session, the refresh token that is next and the one before. An ended session refuses any
        # token, and so would not show a refresh that was lost.
        self.open_sessions: list[tuple[str, str]] = []
        self.consumed, self.declared_changes = 0, 0
        # Declared keys that are being revoked on purpose.
        self.retiring: set[str] = set()
        self.stopping, self.failures = threading.Event(), list[Exception]()

    def __enter__(self) -> Self:
        jobs = [self.use_a_key, self.use_a_session, self.consume, *[self.declare_a_key] * 3]
        self.threads = [threading.Thread(target=self.repeat, args=[job], daemon=True) for job in jobs]
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, failed: object, *_: object) -> None:
        self.stopping.set()
        if not failed:
            for thread in self.threads:
                thread.join()
            self.raise_failure()

    def raise_failure(self) -> None:
        if self.failures:
            raise self.failures[0]

    def wait_for_progress(self) -> None:
        """Until the sidecar and the operator have both written again. Neither is restarted."""
        consumed, changes = self.consumed, self.declared_changes
        wait_until(
            lambda: self.raise_failure() or (self.consumed > consumed and self.declared_changes > changes), patience=90
        )

    def repeat(self, job: Callable[[], None]) -> None:
        while not self.stopping.wait(0.02):
            try:
                job()
            except Unanswered:
                pass
            except Exception as failure:  # noqa: BLE001 - raised again in the main thread
                self.failures.append(failure)
                return

    def send(self, request: Request, expected: int) -> Any:
        status, body = request.attempt(self.peer.url)
        self.statuses[status] += 1
        if status in NO_ANSWER:
            raise Unanswered
        require(status == expected, f"{request.method} {request.path} answered {status}, not {expected}: {body}")
        return body

    def as_owner(self, method: str, path: str, body: dict[str, Any] | None = None) -> Request:
        return Request(method, TENANT + path, f"Bearer {self.owner}", body=json.dumps(body) if body else "")

    def insist(self, request: Request) -> Any:
        """Repeats a request that is safe to repeat, until it is acknowledged."""
        while (answer := request.attempt(self.peer.url))[0] in NO_ANSWER:
            time.sleep(0.02)
        require(answer[0] < 300, f"{request.method} {request.path} answered {answer}")
        return answer[1]

    def use_a_key(self) -> None:
        new = {"name": f"key-{next(self.numbers)}", "scopes": ["devices"]}
        made = self.send(self.as_owner("POST", "/api-keys", new), 201)
        if random.random() < 0.2:
            return self.working.append(made["key"])
        self.send(self.peer.check(made["key"]), 200)
        self.send(self.as_owner("DELETE", f"/api-keys/{made['id']}"), 204)
        self.revoked.append(made["key"])
        self.send(self.peer.check(made["key"]), 401)

    def use_a_session(self) -> None:
        tokens = self.send(self.peer.login(random.choice(USERS)), 200)
        for _ in range(REFRESHES):
            earlier, tokens = tokens, self.send(self.peer.refresh(tokens["refresh_token"]), 200)
        if random.random() < 0.5:
            self.open_sessions.append((tokens["refresh_token"], earlier["refresh_token"]))
            return self.working.append(tokens["access_token"])
        self.send(Request("POST", "/v1/auth/logout", f"Bearer {tokens['access_token']}"), 204)
        self.revoked.append(tokens["access_token"])

    def consume(self) -> None:
        self.insist(
            self.as_owner(
                "POST", "/quotas/consume", {"meters": {"calls": 1}, "idempotency_key": f"call-{self.consumed}"}
            )
        )
        self.consumed += 1

    def declare_a_key(self) -> None:
        """Declares a key, rotates it with no overlap, and then keeps it, deletes it, or revokes it through the API."""
        name, cluster = f"declared-{next(self.numbers)}", self.cluster
        path = f"{path_of('APIKey')}/{name}"
        cluster.apply(resource("APIKey", name, {"scopes": ["devices"], "rotation": {"overlap": "0s"}}))
        for round_number in range(3):
            old = cluster.secret(name)["API_KEY"]
            cluster.call("PATCH", path, {"metadata": {"annotations": {"tenantry.dev/rotate": str(round_number)}}})
            wait_until(
                lambda old=old: not old.startswith(cluster.call("GET", path)["status"]["keyPrefix"].rstrip(".")), 0.02
            )
            self.revoked.append(old)
            self.declared_changes += 1
        key, fate = cluster.secret(name)["API_KEY"], random.random()
        if fate < 0.1:
            return self.working.append(key)
        self.retiring.add(name)
        if fate < 0.2:
            self.insist(self.as_owner("DELETE", f"/api-keys/{cluster.call('GET', path)['status']['id']}"))
        else:
            cluster.call("DELETE", path)
            wait_until(lambda: Request("GET", path, cluster.admin).attempt(cluster.url)[0] == 404, 0.02)
        self.revoked.append(key)

    def status_of(self, credential: str) -> int:
        return self.peer.check(credential).attempt(self.peer.url)[0]

    def secrets_with_a_dead_key(self) -> set[str]:
        items = self.cluster.call("GET", SECRETS)["items"]
        keys = {item["metadata"]["name"]: values_of(item).get("API_KEY", "revoked:") for item in items}
        return {name for name, key in keys.items() if not key.startswith("revoked:") and self.status_of(key) != 200}

    def check_while_the_operator_is_down(self) -> None:
        """It cannot fix anything first, so this sees whatever state the kill has left."""
        self.raise_failure()
        dead = self.secrets_with_a_dead_key() - self.retiring
        require(not dead, f"these Secrets hold a dead key: {dead}")
        require(all(self.status_of(credential) == 401 for credential in self.revoked[-20:]), "a revoked one works")

    def check_the_ledger(self) -> str:
        peer = self.peer
        require(
            all([self.working, self.revoked, self.open_sessions, self.consumed, self.declared_changes]),
            "a part of the load never ran",
        )
        require(all(self.status_of(credential) == 200 for credential in self.working), "a key or session is lost")
        require(all(self.status_of(credential) == 401 for credential in self.revoked), "a revoked one works")
        # The used one comes last, since showing it ends the session.
        for tokens in self.open_sessions:
            require([peer.refresh(token).attempt(peer.url)[0] for token in tokens] == [200, 401], "a refresh is lost")
        used = self.insist(self.as_owner("GET", "/quotas"))["items"][0]["used"]
        require(used == self.consumed, f"{self.consumed} uses of a quota were acknowledged, and {used} counted")
        # The garbage collector takes a moment to remove the Secrets of deleted keys.
        wait_until(lambda: not self.secrets_with_a_dead_key(), 0.5, patience=60)
        return (
            f"{len(self.working):,} credentials work, {len(self.revoked):,} stay revoked, "
            f"{len(self.open_sessions) * REFRESHES:,} refreshes, {self.declared_changes:,} rotations and "
            f"{used:,} quota uses stand; {self.statuses[503]:,} answers were 503 and {self.statuses[0]:,} never came"
        )
