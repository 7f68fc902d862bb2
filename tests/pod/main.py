"""Each test goes on from the cluster that the one before it left."""

import os
import subprocess

import chart
import flux
import guest
import kubernetes
from rig import rig, timed

TESTS = [
    chart.an_upgrade_keeps_sessions_and_secrets,
    chart.a_new_installation_ends_with_a_login,
    chart.a_backup_is_restored,
    flux.flux_commits_reverts_and_prunes,
]


def main() -> None:
    binaries = {"current": os.environ["TENANTRY_BINARY"], "released": os.environ["TENANTRY_RELEASED_BINARY"]}
    with rig() as bench, kubernetes.running(bench, [guest.build_image(bench, *each) for each in binaries.items()]):
        for test in TESTS:
            try:
                print(f"{test.__name__}: passed in {timed(lambda test=test: test(bench)) / 1000:.0f} s", flush=True)
            except Exception as failure:
                print(getattr(failure, "output", ""))
                for line in ["describe pods", "logs deploy/tenantry --all-containers --tail=30", "get tenantry -A"]:
                    subprocess.run(["kubectl", "-n", "tenantry", *line.split()], check=False)
                raise
    print(f"{len(TESTS)} passed, 0 failed")


if __name__ == "__main__":
    main()
