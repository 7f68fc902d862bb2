"""What a check costs at a tenant's limits, and what that tenant's floods do to another tenant.

The tenants `quiet` and `noisy` are declared, and then the operator and the cluster are stopped. One sidecar is left,
with the default cost of Argon2, its database and a mail sink. One user of `noisy` is at the default limits.

First that user's credentials are checked back to back on one connection. The sidecar's processor time is from /proc.

Then quiet and noisy rounds alternate. In each, `quiet` makes paced checks on one connection, then logs in again and
again, one at a time, and then asks for a password reset and waits for the email. In a noisy round three wrk processes
meanwhile flood as `noisy`, in closed loops that ignore Retry-After: checks with the three credentials in turn, correct
logins of one ordinary user, and invitations of new addresses. After it the outbox is emptied and the sidecar comes to
rest. A last email is timed beside the invitations only, which fill the outbox faster when nothing competes with them.
All of this is done with no request rate, and again on a new database with one and with one hash thread.

Percentiles are by nearest rank, over all rounds of a kind. A probe that times out has fewer samples, and a
503 counts as infinitely slow.

The probe is this process's only thread. It times an answer by the kernel's stamp on the last packet, so its own wait
for a core is not counted. The floods share the cores with the sidecar, and the share of each is printed.
They run at normal priority: with --idle-floods wrk hardly gets a core while passwords are being hashed, so the flood
of checks thins out.
"""

import argparse
import collections
import contextlib
import json
import math
import os
import re
import signal
import socket
import sqlite3
import statistics
import struct
import sys
import time
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cluster import Cluster, is_ready, path_of, resource, secret
from postgres import Postgres
from rig import (
    HERE,
    PASSWORD,
    Process,
    Request,
    Rig,
    free_port,
    processor_seconds,
    rig,
    run,
    wait_until,
)
from tenantry import BINARY, Tenantry
from workload import require

GROUPS, PERMISSIONS_EACH, SCOPES, REQUESTS_PER_SECOND = 500, 20, 256, 200
CONNECTIONS = {"checks": 32, "logins": 50, "invitations": 8}
CREDENTIALS = ["token", "unscoped-key", "scoped-key"]
CHECK_PAUSE, LETTER_PATIENCE = 0.002, 10
# Linux's, which the module `socket` lacks.
SO_TIMESTAMPNS = 35


def login(tenant: str, user: str, password: str = PASSWORD) -> Request:
    return Request("POST", "/v1/auth/login", body=json.dumps({"tenant": tenant, "email": user, "password": password}))


def check(credential: str, permission: str) -> Request:
    return Request("GET", f"/v1/auth/check?permission={permission}", f"Bearer {credential}")


def percentile(samples: list[float], percent: int) -> float:
    return sorted(samples)[math.ceil(len(samples) * percent / 100) - 1]


def probe(port: int, request: Request, count: int, patience: float, pause: float = 0) -> list[float]:
    """The milliseconds that each of `count` requests took, or of as many as began within `patience` seconds."""
    head = f"{request.method} {request.path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n"
    head += f"Content-Type: {request.content_type}\r\nContent-Length: {len(request.body)}\r\n"
    head += f"Authorization: {request.authorization}\r\n" if request.authorization else ""
    message, buffer = f"{head}\r\n{request.body}".encode(), memoryview(bytearray(1 << 22))
    samples, deadline = list[float](), time.monotonic() + patience
    with socket.create_connection(("127.0.0.1", port), timeout=300) as connection:
        connection.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        # The kernel begins to stamp a moment later.
        time.sleep(0.1)
        while len(samples) < count and time.monotonic() < deadline:
            received, whole, began = 0, None, time.time_ns()
            connection.sendall(message)
            while whole is None or received < whole:
                size, stamps, _, _ = connection.recvmsg_into([buffer[received:]], 64)
                require(size, f"the sidecar hung up on {request.path}")
                received += size
                if whole is None and (end := re.search(rb"\r\n\r\n", buffer[:received])):
                    headers = bytes(buffer[: end.end()]).lower()
                    whole = end.end() + int(re.findall(rb"\ncontent-length: (\d+)", headers)[0])
            status = bytes(buffer[9:12])
            require(status in (b"200", b"503"), f"{request.path} answered {bytes(buffer[: min(received, 1000)])!r}")
            require(stamps, "the kernel does not stamp packets")
            seconds, nanoseconds = struct.unpack("ll", stamps[0][2])
            samples.append((seconds * 10**9 + nanoseconds - began) / 1e6 if status == b"200" else math.inf)
            if pause:
                time.sleep(pause)
    return samples


def give_way(process: Process) -> None:
    """Linux may share the processors among sessions first, and each of the rig's processes has a session of its own."""
    time.sleep(0.2)
    run("chrt", "--all-tasks", "--idle", "--pid", 0, process.pid)
    if (group := Path(f"/proc/{process.pid}/autogroup")).exists():
        group.write_text("19")


@dataclass
class Rounds:
    """What the rounds of one kind add up to."""

    checks: list[float] = field(default_factory=list)
    logins: list[float] = field(default_factory=list)
    emails: list[str] = field(default_factory=list)


@dataclass
class Flood:
    requests: list[Request]
    seconds: float = 0
    statuses: collections.Counter[str] = field(default_factory=collections.Counter)


class Neighbours:
    def __init__(self, bench: Rig, database_url: str, options: argparse.Namespace, rate: int | None) -> None:
        self.rig, self.database_url, self.options = bench, database_url, options
        smtp_port = free_port()
        self.arrivals = bench.folder / f"arrivals-{smtp_port}"
        self.arrivals.touch()
        self.sink = bench.start(sys.executable, "-B", HERE / "sink.py", smtp_port, self.arrivals)
        self.peer = Tenantry(bench, database_url)
        self.peer.start(f"--smtp-url=smtp://127.0.0.1:{smtp_port}")
        self.peer.start_operator(Cluster(bench))
        # One for each round, since an account gets only a few reset emails.
        self.forgetful = [f"forgetful-{number}" for number in range(2 * options.rounds + 1)]
        self.declare("quiet", ["ordinary", "returning", *self.forgetful])
        self.declare("noisy", ["ordinary", "large"])
        admin = self.peer.cluster.secret("noisy-admin")
        self.owner = login("noisy", admin["EMAIL"], admin["PASSWORD"]).send(self.peer.url)["access_token"]
        self.large_checks = self.grow_to_the_limits()
        token = login("quiet", "ordinary@example.com").send(self.peer.url)["access_token"]
        self.quiet_check = check(token, "devices:read")
        if rate:
            self.change_noisy("limits", {"requestsPerSecond": rate, "hashThreads": 1})
        self.peer.stop_operator_and_cluster()

    def declare(self, tenant: str, users: list[str]) -> None:
        cluster, password = self.peer.cluster, {"secretRef": {"name": f"{tenant}-password", "key": "password"}}
        specs = {user: {"email": f"{user}@example.com", "password": password} for user in users}
        staff = {"permissions": ["devices"], "members": ["ordinary@example.com"]}
        items = [
            resource("Tenant", tenant, {}),
            *(resource("TenantUser", f"{tenant}-{user}", spec, tenant) for user, spec in specs.items()),
            resource("TenantGroup", f"{tenant}-staff", staff, tenant),
        ]
        cluster.create_all([secret(f"{tenant}-password", {"password": PASSWORD}), *items])
        for item in items:
            cluster.wait_for(item)

    def change_noisy(self, name: str, value: Any) -> None:
        cluster, path = self.peer.cluster, f"{path_of('Tenant')}/noisy"
        changed = cluster.call("PATCH", path, {"spec": {name: value}})
        require(name in changed["spec"], f"the definitions in crds/ have no spec.{name}")

        def is_applied() -> bool:
            now = cluster.call("GET", path)
            return is_ready(now) and now["status"]["observedGeneration"] == changed["metadata"]["generation"]

        wait_until(is_applied, 0.05, patience=60)

    def as_owner(self, method: str, path: str, body: dict[str, Any] | None = None) -> Request:
        return Request(
            method, f"/v1/tenants/noisy{path}", f"Bearer {self.owner}", body=json.dumps(body) if body else ""
        )

    def grow_to_the_limits(self) -> dict[str, Request]:
        """The credentials come first, since a token issued at the limits is too large for a header."""
        url = self.peer.url
        session = login("noisy", "large@example.com").send(url)
        token = session["access_token"]

        def join(group: str, permissions: list[str]) -> None:
            self.as_owner("POST", "/groups", {"name": group, "permissions": permissions}).send(url)
            self.as_owner("PUT", f"/groups/{group}/members/{session['user']['id']}").send(url)

        def new_key(body: dict[str, Any]) -> str:
            return Request("POST", "/v1/auth/api-keys", f"Bearer {token}", body=json.dumps(body)).send(url)["key"]

        held = [[f"resource-{group}-{n}:read" for n in range(PERMISSIONS_EACH)] for group in range(GROUPS)]
        scopes = [held[n * GROUPS // SCOPES][n % PERMISSIONS_EACH] for n in range(SCOPES)]
        # A key's scopes must be held when it is made.
        join("lender", scopes)
        wide, narrow = new_key({"name": "wide"}), new_key({"name": "narrow", "scopes": scopes})
        self.as_owner("DELETE", "/groups/lender").send(url)
        for number, permissions in enumerate(held):
            join(f"group-{number}", permissions)

        credentials = dict(zip(CREDENTIALS, [token, wide, narrow]))
        checks = {name: check(credential, scopes[-1]) for name, credential in credentials.items()}
        answers = [request.send(url) for request in checks.values()]
        sizes = [(len(answer["groups"]), len(answer["permissions"])) for answer in answers]
        require(sizes == [(GROUPS, GROUPS * PERMISSIONS_EACH)] * 2 + [(0, SCOPES)], f"the checks show {sizes}")
        return checks

    def sql(self, text: str) -> str:
        if not self.database_url.startswith("sqlite://"):
            return run("psql", "-XAtq", self.database_url, "-c", text).strip()
        path = self.database_url.removeprefix("sqlite://")
        with contextlib.closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as database:
            return "".join(str(value) for (value,) in database.execute(text))

    def come_to_rest(self) -> None:
        def is_at_rest() -> bool:
            self.sql("DELETE FROM outbox")
            before = processor_seconds(self.peer.server)
            time.sleep(0.5)
            return processor_seconds(self.peer.server) - before < 0.025

        wait_until(is_at_rest, patience=60)

    def measure_the_cost(self) -> None:
        peer = self.peer
        print(f"\nChecks by a user with {GROUPS} groups and {GROUPS * PERMISSIONS_EACH:,} permissions")
        print(f"The scoped key has {SCOPES} scopes.\n")
        print("| Credential | p50, ms | p99, ms | Sidecar's processor time, ms | Samples |\n|---|---|---|---|---|")
        for name, request in (self.large_checks | {"an ordinary user's token": self.quiet_check}).items():
            self.come_to_rest()
            probe(peer.port, request, 20, 1)
            before = processor_seconds(peer.server)
            samples = probe(peer.port, request, sys.maxsize, self.options.seconds)
            cost = (processor_seconds(peer.server) - before) * 1000 / len(samples)
            p50, p99 = statistics.median(samples), percentile(samples, 99)
            print(f"| {name} | {p50:.3f} | {p99:.3f} | {cost:.3f} | {len(samples):,} |", flush=True)

    def time_an_email(self) -> str:
        address, waiting = f"{self.forgetful.pop()}@example.com", int(self.sql("SELECT count(*) FROM outbox"))
        body, began = json.dumps({"tenant": "quiet", "email": address}), time.time()
        status, _ = Request("POST", "/v1/auth/password/forgot", body=body).attempt(self.peer.url)
        if status != 202:
            return f"status {status} ({waiting:,})"
        while time.time() - began < LETTER_PATIENCE:
            if arrival := re.search(rf"^{re.escape(address)} (\S+)\n", self.arrivals.read_text(), re.MULTILINE):
                return f"{float(arrival[1]) - began:.2f} s ({waiting:,})"
            time.sleep(0.1)
        return f"over {LETTER_PATIENCE} s ({waiting:,})"

    def play(self, rounds: Rounds) -> None:
        port, options = self.peer.port, self.options
        rounds.checks += probe(port, self.quiet_check, options.checks, options.patience, CHECK_PAUSE)
        # Another user, or the limit on sessions would end the one that checks.
        rounds.logins += probe(port, login("quiet", "returning@example.com"), options.logins, options.patience)
        rounds.emails.append(self.time_an_email())

    @contextlib.contextmanager
    def flooding(self, floods: dict[str, Flood], used: collections.Counter[str]) -> Iterator[None]:
        """Adds to `used` the seconds that passed, and those of processor time."""
        running = []
        for name, flood in floods.items():
            file, log = self.rig.folder / name, self.rig.folder / f"{len(self.rig.processes)}.log"
            lines = "".join("\t".join(vars(request).values()) + "\n" for request in flood.requests)
            file.write_text(lines.replace("NUMBER", f"{uuid.uuid4().hex[:8]}-NUMBER"))
            options = ["-t1", f"-c{CONNECTIONS[name]}", "-d1h", "--timeout=60s", "-s", HERE / "flood.lua"]
            process = self.rig.start("wrk", *options, self.peer.url, "--", file)
            running.append((flood, process, log))
            if self.options.idle_floods:
                give_way(process)

        def clocks() -> dict[str, float]:
            tools = sum(processor_seconds(process) for _, process, _ in running)
            with open("/proc/stat") as stat:
                idle = sum(map(int, stat.readline().split()[4:6])) / os.sysconf("SC_CLK_TCK")
            sidecar = processor_seconds(self.peer.server)
            return {"passed": time.monotonic(), "the sidecar": sidecar, "wrk": tools, "idle": idle}

        # Until the queues have filled.
        time.sleep(1)
        used.subtract(clocks())
        yield
        used.update(clocks())
        for _, process, _ in running:
            process.send_signal(signal.SIGINT)
        for flood, process, log in running:
            require(process.wait(60) == 0, "wrk failed")
            seconds, statuses = json.loads(log.read_text().splitlines()[-1])
            flood.seconds += seconds
            flood.statuses += collections.Counter(statuses)

    def measure_the_neighbour(self, title: str) -> None:
        floods = {
            "checks": Flood([self.large_checks[name] for name in self.options.flood_with]),
            "logins": Flood([login("noisy", "ordinary@example.com")]),
            "invitations": Flood([self.as_owner("POST", "/invitations", {"email": "guest-NUMBER@example.com"})]),
        }
        quiet, noisy, used = Rounds(), Rounds(), collections.Counter[str]()
        for _ in range(self.options.rounds):
            self.come_to_rest()
            # The first hashes after a rest allocate their memory, which would make the quiet p99 an easy mark.
            probe(self.peer.port, login("quiet", "returning@example.com"), 3, self.options.patience)
            self.play(quiet)
            with self.flooding(floods, used):
                self.play(noisy)

        self.come_to_rest()
        with self.flooding({"invitations": Flood(floods["invitations"].requests)}, collections.Counter()):
            time.sleep(self.options.seconds)
            behind_invitations = self.time_an_email()

        print(f"\n{title}\n\n| `quiet` | Alone, ms | Beside `noisy`, ms | Ratio | Samples |\n|---|---|---|---|---|")
        for name, alone, beside in [("check", quiet.checks, noisy.checks), ("login", quiet.logins, noisy.logins)]:
            for percent in (50, 99):
                low, high = percentile(alone, percent), percentile(beside, percent)
                counts = f"{len(alone):,} and {len(beside):,}"
                print(f"| {name} p{percent} | {low:.3f} | {high:.3f} | {high / low:.1f} | {counts} |")
        print("\n| `noisy` | Connections | Answers a second | Successes a second | Statuses |\n|---|---|---|---|---|")
        for name, flood in floods.items():
            answers = flood.statuses.total() - flood.statuses["no answer"]
            successes = sum(count for status, count in flood.statuses.items() if status.startswith("2"))
            rates = f"{answers / flood.seconds:,.1f} | {successes / flood.seconds:,.1f}"
            statuses = "; ".join(f"{status}: {count:,}" for status, count in sorted(flood.statuses.items()))
            print(f"| {name} | {CONNECTIONS[name]} | {rates} | {statuses} |")
        available = used.pop("passed") * (os.cpu_count() or 1)
        shares = ", ".join(f"{name} {seconds / available:.0%}" for name, seconds in used.items())
        print(f"\nThe processors during the floods: {shares}.")
        print("The reset email of each round, with the emails that were in the outbox before it:")
        print(f"- alone: {', '.join(quiet.emails)}\n- beside `noisy`: {', '.join(noisy.emails)}")
        print(f"- beside invitations only: {behind_invitations}", flush=True)

    def stop(self) -> None:
        self.rig.stop(self.peer.server)
        self.rig.stop(self.sink)


def main() -> None:
    parser = argparse.ArgumentParser(
        "tests/bench/run neighbours", formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--database", choices=["postgres", "sqlite"], default="postgres", help="where the data is")
    parser.add_argument("--seconds", type=float, default=3, help="for each credential, and to fill the outbox")
    parser.add_argument("--rounds", type=int, default=3, help="of each kind")
    parser.add_argument("--checks", type=int, default=1000, help="by `quiet` in a round")
    parser.add_argument("--logins", type=int, default=40, help="by `quiet` in a round")
    parser.add_argument("--patience", type=float, default=20, help="the most seconds for a round's checks, or logins")
    parser.add_argument("--flood-with", nargs="+", choices=CREDENTIALS, default=CREDENTIALS, help="for the checks")
    parser.add_argument("--idle-floods", action="store_true", help="run wrk at the lowest priority")
    options = parser.parse_args()
    with rig() as bench:
        postgres = Postgres(bench) if options.database == "postgres" else None

        def database(name: str) -> str:
            return postgres.database(name) if postgres else f"sqlite://{bench.folder}/{name}.db"

        print("On PostgreSQL" if postgres else "On SQLite", flush=True)
        unlimited = Neighbours(bench, database("unlimited"), options, None)
        unlimited.measure_the_cost()
        unlimited.measure_the_neighbour("With the default limits, and so no request rate")
        unlimited.stop()
        if "requestsPerSecond" in run(BINARY, "crds"):
            limited = Neighbours(bench, database("limited"), options, REQUESTS_PER_SECOND)
            limited.measure_the_neighbour(f"With `requestsPerSecond: {REQUESTS_PER_SECOND}` and `hashThreads: 1`")
        else:
            print("\nThis binary has no `requestsPerSecond`, so the rounds with a request rate are skipped.")


if __name__ == "__main__":
    main()
