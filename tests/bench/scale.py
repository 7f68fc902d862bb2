"""The operator on a real API server and PostgreSQL, with many resources."""

import sys
import time
from collections.abc import Iterator
from functools import partial
from statistics import median

from cluster import Cluster, Item, resource, secret
from postgres import Postgres
from rig import Rig, megabytes, processor_seconds, rig, timed, wait_until
from tenantry import ALONE, Tenantry


def user(tenant: str, number: int) -> Item:
    return resource("TenantUser", f"{tenant}-user-{number}", {"email": f"user-{number}@example.com"}, tenant)


def mixed(count: int) -> Iterator[Item]:
    """In each hundred: a tenant, 70 users, 20 keys, 5 groups and 4 bindings. All but the last nine make a Secret."""
    for tenant in (f"tenant-{number}" for number in range(count // 100)):
        yield resource("Tenant", tenant, {})
        yield from (user(tenant, n) for n in range(70))
        yield from (resource("APIKey", f"{tenant}-key-{n}", {"scopes": ["devices"]}, tenant) for n in range(20))
        for n in range(5):
            members = [f"user-{member}@example.com" for member in range(n, 70, 5)]
            yield resource("TenantGroup", f"{tenant}-{n}", {"permissions": ["devices"], "members": members}, tenant)
        for n in range(4):
            spec = {"role": "viewer", "subjects": [{"kind": "Group", "name": f"{tenant}-{n}"}]}
            yield resource("TenantRoleBinding", f"{tenant}-{n}", spec, tenant)


def wait_for_ready(peer: Tenantry, count: int) -> None:
    wait_until(lambda: peer.metric(r'resources\{kind="\w+",state="ready"') == count, 0.2)


def settle(peer: Tenantry, count: int) -> None:
    """Until the operator has nothing left to look at."""
    wait_for_ready(peer, count)
    wait_until(lambda: peer.metric("queue_depth") == 0, 0.2)


def many_tenants(bench: Rig, postgres: Postgres, count: int) -> None:
    cluster, peer = Cluster(bench), Tenantry(bench, postgres.database(f"mixed{count}"))
    cluster.create_all(mixed(count))
    peer.start_operator(cluster, ALONE)
    took = timed(partial(wait_for_ready, peer, count))
    settle(peer, count)
    print(
        f"{count:,} resources: Ready after {took / 1000:.1f} s, {took / count:.1f} ms each, of which the operator's "
        f"processor time is {processor_seconds(peer.operator) * 1000 / count:.1f} ms; "
        f"{megabytes(peer.operator, 'VmHWM'):.0f} MB at most",
        flush=True,
    )
    if count == 10_000:
        before = megabytes(peer.operator)
        cluster.create_all(secret(f"unrelated-{number}", {"value": "x" * 4096}) for number in range(5000))
        time.sleep(2)
        print(f"5,000 unrelated Secrets of 4 KiB: from {before:.0f} to {megabytes(peer.operator):.0f} MB")
        bench.stop(peer.operator)
        peer.start_operator(cluster, ALONE)
        took = timed(partial(settle, peer, count))
        peak = megabytes(peer.operator, "VmHWM")
        print(f"A restart with all of those: through in {took / 1000:.1f} s; {peak:.0f} MB at most", flush=True)
    peer.stop_operator_and_cluster()


def one_large_tenant(bench: Rig, postgres: Postgres) -> None:
    cluster, peer, count = Cluster(bench), Tenantry(bench, postgres.database("large")), 0
    peer.start_operator(cluster, ALONE)
    cluster.apply(resource("Tenant", "large", {}))
    for size in (100, 10_000):
        cluster.create_all(user("large", number) for number in range(count, size))
        settle(peer, size + 1)
        series = [
            f'reconcile_duration_seconds_{part}{{kind="TenantUser"'.replace("{", r"\{") for part in ("sum", "count")
        ]
        before, count = list(map(peer.metric, series)), size + 51
        took = median(timed(partial(cluster.apply, user("large", number))) for number in range(size, count))
        seconds, passes = (peer.metric(name) - earlier for name, earlier in zip(series, before))
        print(
            f"One more user in a tenant of {size:,}: Ready in {took:.0f} ms (median of 51), "
            f"{seconds * 1000 / 51:.1f} ms in {passes / 51:.1f} passes",
            flush=True,
        )
    peer.stop_operator_and_cluster()


def main() -> None:
    with rig() as bench:
        postgres = Postgres(bench)
        for count in map(int, sys.argv[1:] or (1000, 10_000)):
            many_tenants(bench, postgres, count)
        if not sys.argv[1:]:
            one_large_tenant(bench, postgres)


if __name__ == "__main__":
    main()
