"""Flux's real kustomize-controller with the example's Kustomization. This file stands in for its source controller."""

import hashlib
import io
import json
import sys
import tarfile
from typing import Any

from chart import check, ingest_key, log_in, wait_for_the_resources
from guest import REPOSITORY
from kubernetes import forwarded, get, kubectl
from rig import Rig, free_port, run, wait_until

QUICKSTART = (REPOSITORY / "examples/quickstart/quickstart.yaml").read_text()
MODULES = ["kustomize-controller@v1.9.6", "source-controller@v1.9.0"]


class Flux:
    def __init__(self, rig: Rig) -> None:
        self.folder, self.port, self.commits = rig.folder / "artifacts", free_port(), 0
        self.folder.mkdir()
        rig.start(sys.executable, "-m", "http.server", "-b", "127.0.0.1", "-d", self.folder, self.port)
        for module in MODULES:
            found = json.loads(run("go", "mod", "download", "-json", f"github.com/fluxcd/{module}", cwd=rig.folder))
            kubectl(f"apply --server-side -f {found['Dir']}/config/crd/bases")
        kubectl("wait --for=condition=Established --timeout=2m crd --all")
        kubectl("create namespace flux-system")
        documents = (REPOSITORY / "examples/flux/tenantry.yaml").read_text().split("---\n")
        kubectl("apply -f -", input="---\n".join(each for each in documents if "kind: HelmRelease" not in each))
        addresses = [f"--{name}-addr=127.0.0.1:{free_port()}" for name in ("metrics", "health")]
        rig.start("kustomize-controller", *addresses, env={"RUNTIME_NAMESPACE": "flux-system", "NO_PROXY": "*"})

    def commit(self, manifests: str) -> Any:
        """Returns the Kustomization's condition Ready, once it has a verdict on this commit."""
        self.commits += 1
        file, revision = self.folder / f"{self.commits}.tar.gz", f"main@sha1:{self.commits:040x}"
        with tarfile.open(file, "w:gz") as archive:
            entry = tarfile.TarInfo("examples/quickstart/quickstart.yaml")
            entry.size = len(manifests.encode())
            archive.addfile(entry, io.BytesIO(manifests.encode()))
        artifact = {
            "url": f"http://127.0.0.1:{self.port}/{file.name}",
            "path": file.name,
            "revision": revision,
            "digest": f"sha256:{hashlib.sha256(file.read_bytes()).hexdigest()}",
            "lastUpdateTime": "2026-01-01T00:00:00Z",
        }
        patch = json.dumps({"status": {"artifact": artifact}}, separators=(",", ":"))
        kubectl(f"-n flux-system patch gitrepository tenantry --subresource=status --type=merge -p {patch}")
        verdicts = []

        def has_a_verdict() -> bool:
            status = get("-n flux-system kustomization tenants")["status"]
            if status.get("lastAttemptedRevision") == revision:
                ready = (each for each in status["conditions"] if each["type"] == "Ready")
                verdicts.extend(each for each in ready if each["status"] != "Unknown")
            return bool(verdicts)

        wait_until(has_a_verdict, 1)
        return verdicts[0]

    def applies(self, manifests: str) -> None:
        verdict = self.commit(manifests)
        assert verdict["status"] == "True", verdict


def without(kind: str) -> str:
    return "---\n".join(each for each in QUICKSTART.split("---\n") if f"\nkind: {kind}\n" not in each)


def flux_commits_reverts_and_prunes(rig: Rig) -> None:
    kubectl("-n acme delete apikeys,tenantusers,tenantgroups,tenantroles,tenantrolebindings --all --timeout=10m")
    flux = Flux(rig)
    with forwarded(rig) as url:
        flux.applies(QUICKSTART)
        wait_for_the_resources()
        ada, key = log_in(url)["access_token"], ingest_key()
        assert [check(url, ada, "devices"), check(url, ada, "anchors"), check(url, key)] == [200, 403, 200]

        # Ready means that the change is in force, so nothing is waited for after it.
        flux.applies(QUICKSTART.replace("[devices, telemetry]", "[anchors, telemetry]"))
        assert [check(url, ada, "devices"), check(url, ada, "anchors")] == [403, 200]
        flux.applies(QUICKSTART)
        assert [check(url, ada, "devices"), check(url, ada, "anchors"), ingest_key()] == [200, 403, key]

        flux.applies(without("APIKey"))
        wait_until(lambda: not get("-n acme apikey ingest") and not get("-n acme secret ingest-key"), 1)
        assert check(url, key) == 401
        flux.applies(QUICKSTART)
        assert [check(url, key), check(url, ingest_key())] == [401, 200]

        verdict = flux.commit(QUICKSTART.replace("name: monitoring", "name: all-users"))
        assert (verdict["status"], verdict["reason"]) == ("False", "HealthCheckFailed"), verdict
        assert "TenantGroup/acme/all-users status: 'Failed'" in verdict["message"], verdict
        flux.applies(QUICKSTART)

        # A Tenant is retained unless it says otherwise, so a prune by mistake is undone by a revert.
        tenant_id = get("tenant acme")["status"]["id"]
        flux.commit(without("Tenant"))
        wait_until(lambda: not get("tenant acme"), 1)
        assert check(url, ada, "devices") != 200
        flux.commit(QUICKSTART)
        wait_for_the_resources()
        assert [get("tenant acme")["status"]["id"], check(url, log_in(url)["access_token"])] == [tenant_id, 200]
