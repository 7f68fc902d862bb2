"""This build against another binary of Tenantry. They take turns on one PostgreSQL, and so meet the same disturbances."""

import statistics
import sys

from loads import USERS, loads_for
from postgres import Postgres
from rig import rig
from tenantry import BINARY, Tenantry

# Many short rounds, since a busy host changes its speed from one second to the next.
ROUNDS, SECONDS = 21, 1


def main() -> None:
    binaries = [BINARY, *sys.argv[1:]]
    with rig() as bench:
        postgres, loads = Postgres(bench), []
        for index, binary in enumerate(binaries):
            peer = Tenantry(bench, postgres.database(f"tenantry{index}"))
            peer.binary = binary
            peer.start()
            peer.prepare(USERS)
            peer.stop_operator_and_cluster()
            loads.append(loads_for(peer))
        for name in loads[0]:
            rates: list[list[float]] = [[] for _ in binaries]
            turns = list(zip(loads, rates, strict=True))
            for own, _ in turns:
                own[name].run(SECONDS)
            for _ in range(ROUNDS):
                turns.reverse()
                for own, measured in turns:
                    measured.append(own[name].run(SECONDS).rate)
            print(f"{name}: {statistics.median(rates[0]):,.0f} a second", flush=True)
            for binary, other in zip(binaries[1:], rates[1:], strict=True):
                low, median, high = statistics.quantiles(a / b for a, b in zip(rates[0], other, strict=True))
                print(f"  {median:.2f} times that of {binary}; the middle half of the rounds: {low:.2f} to {high:.2f}")


if __name__ == "__main__":
    main()
