"""Whether the time of an answer tells a stranger that an email address has an account."""

import json
import math
import random
import statistics
from collections.abc import Callable

from cluster import Cluster, resource
from postgres import Postgres
from rig import Request, rig, timed
from tenantry import ALONE, Tenantry

PAIRS, USERS = 1000, 20
NO_LOCKOUT = {"lockout": {"maxFailures": 1000, "maxAddressFailures": 100_000}}


def front_page(email: str) -> Request:
    return Request("GET", f"/login?login_hint={email.replace('@', '%40')}")


def wrong_password(**where: str) -> Callable[[str], Request]:
    return lambda email: Request("POST", "/v1/auth/login", body=json.dumps({"email": email, "password": "x", **where}))


def compare(peer: Tenantry, request: Callable[[str], Request], domain: str, status: int) -> str:
    def time_of(email: str) -> float:
        def ask() -> None:
            if (answer := request(email).attempt(peer.url))[0] != status:
                raise RuntimeError(f"wrong answer: {answer}")

        return timed(ask)

    pairs = []
    for n in range(PAIRS):
        times = {name: time_of(f"{name}{n % USERS}.{domain}@{domain}") for name in random.sample(["user", "none"], 2)}
        pairs.append((times["user"], times["none"]))
    differences = sorted(user - none for user, none in pairs)
    # The ranks between which the true median lies, 95 times in 100.
    reach = math.ceil(0.98 * math.sqrt(PAIRS))
    low, high = differences[PAIRS // 2 - reach], differences[PAIRS // 2 + reach]
    medians = " | ".join(f"{statistics.median(times):.2f} ms" for times in zip(*pairs))
    return f"{medians} | {low:+.2f} to {high:+.2f} ms"


def main() -> None:
    with rig() as bench:
        peer = Tenantry(bench, Postgres(bench).database("timing"))
        peer.start()
        peer.start_operator(Cluster(bench), ALONE)
        peer.cluster.apply(resource("Tenant", "platform", {"policy": NO_LOCKOUT}))
        users = [f"user{n}.{domain}@{domain}" for domain in ("verified.example", "other.example") for n in range(USERS)]
        peer.declare(users, {"policy": NO_LOCKOUT, "domains": ["verified.example"]})
        peer.stop_operator_and_cluster()
        print("| Request | With an account | With none | Difference |\n|---|---|---|---|")
        for name, request, domain, status in [
            ("The front page", front_page, "other.example", 200),
            ("A wrong password, by the domain", wrong_password(), "verified.example", 401),
            ("A wrong password, at a named tenant", wrong_password(tenant="bench"), "other.example", 401),
        ]:
            print(f"| {name} | {compare(peer, request, domain, status)} |", flush=True)


if __name__ == "__main__":
    main()
