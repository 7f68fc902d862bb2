"""Runs Tenantry and Keycloak in turn on one PostgreSQL, under the same load, and prints the ratios."""

import collections
import os
import sys
import time
from functools import cache, partial
from statistics import median

from keycloak import Keycloak
from loads import USERS, Load, loads_for
from postgres import Postgres
from rig import HERE, megabytes, rig, run, timed
from tenantry import Tenantry

Figures = dict[str, float]
IDLE, LOADED = "Memory of the server, idle, MB", "Memory of all processes after load, MB"
START, NEW_TENANT = "Start to ready, ms", "A new tenant or realm, ms"
SECONDS, BARE = 5, "Bare hashes"


def best(rates: list[float]) -> float:
    """The middle one of the best three. Other work on a machine's host only ever slows a round down."""
    return median(sorted(rates)[-3:])


def round_of(name: str, load: Load) -> float:
    result = load.run(SECONDS)
    print(f"{load.peer.name}: {name}: {result}", file=sys.stderr)
    return result.rate


def keycloak_rates(peer: Keycloak) -> Figures:
    """Each load until eight further rounds gain less than 3%, since a JVM compiles for minutes."""
    figures = {}
    for name, load in reversed(loads_for(peer).items()):
        rates: list[float] = []
        while len(rates) < 12 or (len(rates) < 48 and best(rates) > 1.03 * best(rates[:-8])):
            rates.append(round_of(name, load))
        figures[name] = best(rates)
    return figures


def tenantry_rates(peer: Tenantry) -> Figures:
    """The loads take turns, so that those that are compared with each other meet the same disturbances."""
    rates = collections.defaultdict[str, list[float]](list)
    for _ in range(6):
        rates[BARE].append(bare_hash_rate())
        for name, load in reversed(loads_for(peer).items()):
            rates[name].append(round_of(name, load))
    return {name: best(rounds) for name, rounds in rates.items()}


def measure(peer: Tenantry | Keycloak) -> Figures:
    peer.start()
    peer.prepare(USERS)
    starts = []
    for _ in range(3):
        peer.rig.stop(peer.server)
        starts.append(timed(peer.start))
    # After a login, and long enough for the hash buffers to have been given back.
    peer.login(USERS[0]).send(peer.url)
    time.sleep(11)
    figures = {START: median(starts), IDLE: megabytes(peer.server)}
    print(f"{peer.name}: idle, {megabytes(peer.server, 'RssAnon'):.0f} MB are not mapped files", file=sys.stderr)
    # Logins come last, so that their buffers count in the memory after load.
    figures |= tenantry_rates(peer) if isinstance(peer, Tenantry) else keycloak_rates(peer)
    figures[LOADED] = sum(map(megabytes, peer.processes()))
    figures[NEW_TENANT] = median([timed(partial(peer.create_tenant, f"new-{n}")) for n in range(21)][10:])
    peer.stop()
    return figures


@cache
def bare_hash_program() -> str:
    run("cargo", "build", "--quiet", "--release", "--locked", cwd=HERE / "bare-hash")
    return f"{os.environ['CARGO_TARGET_DIR']}/release/bare-hash"


def bare_hash_rate() -> float:
    """On huge pages, as Tenantry's own hashes are."""
    return float(run(bare_hash_program(), env={"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}))


def report(ours: Figures, theirs: Figures) -> None:
    logins, introspections = ours["Password logins"], theirs["Introspections"]
    rates = [
        ("Password logins a second", logins, theirs["Password logins"], 3.5),
        ("The same, against the bare hash", logins, ours[BARE], 0.9),
        ("Refreshes a second", ours["Refreshes"], theirs["Refreshes"], 10),
        ("Checks a second, against Keycloak's introspection", ours["Checks"], introspections, 6),
        ("The same, against our /healthz", ours["Checks"], ours["/healthz"], 0.5),
        ("Introspections a second", ours["Introspections"], introspections, 6),
        ("The same, against our /healthz", ours["Introspections"], ours["/healthz"], 0.5),
    ]
    print("| Measure | Tenantry | Keycloak, or the limit | Ratio | Target |\n|---|---|---|---|---|")
    for name, own, other, target in rates:
        show = "{:.0%}".format if target < 1 else "{:.1f}×".format
        verdict = "" if own / other >= target else ": **missed**"
        print(f"| {name} | {own:,.0f} | {other:,.0f} | {show(own / other)} | {show(target)}{verdict} |")
    for name, target in [(IDLE, 20), (LOADED, 4), (START, 50), (NEW_TENANT, 8)]:
        own, other = ours[name], theirs[name]
        verdict = "" if other / own >= target else ": **missed**"
        print(f"| {name} | {own:,.0f} | {other:,.0f} | 1/{other / own:.1f} | 1/{target}{verdict} |")


def main() -> None:
    with rig() as bench:
        postgres = Postgres(bench)
        ours = measure(Tenantry(bench, postgres.database("tenantry")))
        postgres.database("keycloak")
        report(ours, measure(Keycloak(bench, postgres.port)))


if __name__ == "__main__":
    main()
