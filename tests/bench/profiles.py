"""Where the processors' time goes under each load: to which program, and within Tenantry to which function."""

import collections
import re
import sys
import time
from dataclasses import replace

from loads import USERS, Load, loads_for
from postgres import Postgres
from rig import rig, run
from tenantry import Tenantry

SECONDS, FUNCTIONS = 5, 12


def profile(name: str, load: Load, pids: dict[str, list[int]]) -> None:
    bench, requests = load.peer.rig, load.requests()
    file, watched = bench.folder / "perf.data", ",".join(str(pid) for group in pids.values() for pid in group)
    recorder = bench.start("perf", "record", "-e", "cpu-clock", "-F", 999, "-p", watched, "-o", file)
    time.sleep(0.5)
    result = replace(load, requests=lambda: requests).run(SECONDS)
    recorder.terminate()
    recorder.wait()
    parts, functions = collections.Counter[str](), collections.Counter[str]()
    for line in run("perf", "script", "-i", file, "-F", "pid,ip,sym,dso").splitlines():
        pid, function, library = re.findall(r"^\s*(\d+)\s+\w+ (.*) \((.*)\)$", line)[0]
        if int(pid) not in pids["Tenantry"]:
            parts["PostgreSQL"] += 1
        elif "kernel" in library:
            parts["the kernel, for Tenantry"] += 1
        else:
            parts["Tenantry"] += 1
            functions[function] += 1
    each = 1000 / (result.rate * SECONDS)
    print(f"\n{name}: {result.rate:,.0f} a second. Microseconds of processor time for each:")
    print(f"  {result.load_tool_seconds * 1000 * each:9.1f}  wrk")
    for part, samples in parts.most_common():
        print(f"  {samples * each:9.1f}  {part}")
    for function, samples in functions.most_common(FUNCTIONS):
        print(f"    {samples * each:9.2f}  {function[:140]}")


def main() -> None:
    with rig() as bench:
        postgres = Postgres(bench)
        peer = Tenantry(bench, postgres.database("tenantry"))
        peer.start()
        peer.prepare(USERS)
        peer.stop_operator_and_cluster()
        for name, load in loads_for(peer).items():
            if name in (sys.argv[1:] or [name]):
                load.run(2)
                backends = map(int, run("pgrep", "-P", postgres.process.pid).split())
                profile(name, load, {"Tenantry": [peer.server.pid], "PostgreSQL": list(backends)})


if __name__ == "__main__":
    main()
