"""Breaks things under a mixed load, on both databases, and fails if Tenantry breaks a promise.

Arguments choose among the runs: kills, full_disk, database_restarts, floods, switchover, silent_transaction,
silent_connections.
"""

import asyncio
import contextlib
import os
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from cluster import Cluster
from floods import logins_at_once, rude_clients
from loads import USERS
from outages import measure, silent_connections, silent_transaction, switchover
from postgres import Postgres
from rig import Rig, rig, run, timed, wait_until
from tenantry import ALONE, CHEAP_HASH, Tenantry
from workload import SPEC, Workload

KILLS = 100


@contextlib.contextmanager
def installed(bench: Rig, engine: str, folder: Path, *flags: str) -> Iterator[tuple[Tenantry, Postgres | None]]:
    postgres = Postgres(bench, folder) if engine == "PostgreSQL" else None
    peer = Tenantry(bench, postgres.database("tenantry") if postgres else f"sqlite://{folder}/tenantry.db", *flags)
    peer.start()
    peer.start_operator(Cluster(bench, collect_garbage=True), ALONE)
    peer.declare(USERS, SPEC)
    yield peer, postgres


def kills(bench: Rig, engine: str) -> str:
    with installed(bench, engine, bench.folder, CHEAP_HASH) as (peer, _):
        with Workload(peer) as load:
            for _ in range(KILLS):
                # Mostly in the middle of their work, and now and then while the operator starts.
                if random.random() < 0.8:
                    load.wait_for_progress()
                time.sleep(random.uniform(0, 0.2))
                for process in random.sample(peer.processes(), 2):
                    bench.stop(process)
                    time.sleep(random.uniform(0, 0.05))
                peer.start()
                load.check_while_the_operator_is_down()
                peer.start_operator(peer.cluster, ALONE)
        return f"after {KILLS} of each process, {load.check_the_ledger()}"


def wait_for_refusals(load: Workload) -> None:
    before = load.statuses[503]
    wait_until(lambda: load.raise_failure() or load.statuses[503] > before, patience=90)
    time.sleep(3)


@contextlib.contextmanager
def small_disk(bench: Rig) -> Iterator[Path]:
    folder, as_root = bench.folder / "disk", [] if os.geteuid() == 0 else ["sudo"]
    folder.mkdir()
    run(*as_root, "mount", "-t", "tmpfs", "-o", "size=128m,mode=1777", "tmpfs", folder)
    try:
        yield folder
    finally:
        bench.stop_all()
        run(*as_root, "umount", "--lazy", folder)


def full_disk(bench: Rig, engine: str) -> str:
    with small_disk(bench) as disk, installed(bench, engine, disk, CHEAP_HASH) as (peer, postgres):
        with Workload(peer) as load:
            load.wait_for_progress()
            with open(disk / "ballast", "wb", buffering=0) as ballast, contextlib.suppress(OSError):
                ballast.writelines(bytes(4096) for _ in range(2**15))
            wait_for_refusals(load)
            (disk / "ballast").unlink()
            if postgres:
                # It ends itself if it cannot write its log, and its pod would start it again.
                postgres.start()
            took = timed(load.wait_for_progress)
            time.sleep(3)
        return f"both wrote again {took / 1000:.1f} s after there was room; {load.check_the_ledger()}"


def database_restarts(bench: Rig, engine: str) -> str:
    if engine != "PostgreSQL":
        return "there is no server to restart"
    with installed(bench, engine, bench.folder, CHEAP_HASH) as (peer, postgres):
        assert postgres
        with Workload(peer) as load:
            waits = []
            for crash in [False, True] * 2:
                time.sleep(2)
                postgres.stop(crash)
                wait_for_refusals(load)
                postgres.start()
                waits.append(timed(load.wait_for_progress))
        return (
            f"after 2 stops and 2 crashes, both wrote again within {max(waits) / 1000:.1f} s; {load.check_the_ledger()}"
        )


def floods(bench: Rig, engine: str) -> str:
    with installed(bench, engine, bench.folder) as (peer, _):
        return f"1,000 logins at once: {asyncio.run(logins_at_once(peer))}\n  {asyncio.run(rude_clients(peer))}"


def main() -> None:
    random.seed(1)
    runs = {fault.__name__: fault for fault in (kills, full_disk, database_restarts, floods)}
    outages = {fault.__name__: fault for fault in (switchover, silent_transaction, silent_connections)}
    for name in sys.argv[1:] or runs | outages:
        if name in outages:
            with rig() as bench:
                print(f"{name}: {measure(outages[name], bench)}", flush=True)
            continue
        for engine in ("SQLite", "PostgreSQL"):
            with rig() as bench:
                print(f"{name}, {engine}: {runs[name](bench, engine)}", flush=True)


if __name__ == "__main__":
    main()
