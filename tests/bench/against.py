"""This build against another binary of Tenantry. They take turns on one PostgreSQL, and so meet the same disturbances."""

import collections
import sys

from compare import SECONDS, best
from loads import USERS, loads_for
from postgres import Postgres
from rig import rig
from tenantry import BINARY, Tenantry


def main() -> None:
    binaries = [BINARY, *sys.argv[1:]]
    with rig() as bench:
        postgres, loads = Postgres(bench), []
        for index, binary in enumerate(binaries):
            peer = Tenantry(bench, postgres.database(f"tenantry{index}"))
            peer.binary = binary
            peer.start()
            peer.prepare(USERS)
            bench.stop(peer.operator)
            peer.cluster.stop()
            loads.append(loads_for(peer))
        rates = collections.defaultdict[tuple[str, int], list[float]](list)
        for _ in range(6):
            for name in reversed(loads[0]):
                for index, own in enumerate(loads):
                    rates[name, index].append(own[name].run(SECONDS).rate)
    for name in loads[0]:
        print(f"{name} a second:", *(f"{best(rates[name, index]):,.0f}" for index in range(len(binaries))), sep="\t")


if __name__ == "__main__":
    main()
