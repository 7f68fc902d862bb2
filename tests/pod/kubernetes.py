"""A control plane with one node, and kubectl and helm for it."""

import contextlib
import json
import os
import subprocess
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import guest
from rig import Request, Rig, free_port, run, wait_until

CONTROLLERS = "deployment,replicaset,persistentvolume-binder,pvc-protection,root-ca-cert-publisher"


def kubectl(line: str, **options: Any) -> str:
    return run("kubectl", *line.split(), **options)


def helm(line: str) -> None:
    """A warning, such as of the Pod Security level, fails."""
    printed = run("helm", *line.split(), "-n", "tenantry", "--timeout=15m", stderr=subprocess.STDOUT)
    assert "warn" not in printed.lower(), printed


def get(what: str) -> Any:
    return json.loads(kubectl(f"get {what} -o json --ignore-not-found") or "null")


def create(item: dict[str, Any]) -> None:
    kubectl("create -f -", input=json.dumps(item))


def secret(namespace: str, name: str, key: str) -> str:
    return run("kubectl", "-n", namespace, "get", "secret", name, f"-ogo-template={{{{.data.{key}|base64decode}}}}")


@contextlib.contextmanager
def running(rig: Rig, images: list[Path]) -> Iterator[None]:
    plane, folder, port = guest.REPOSITORY / "tests/cluster/plane", rig.folder / "plane", free_port()
    folder.mkdir()
    run(plane, "prepare", folder, port, free_port(), free_port())
    os.environ.update(KUBECONFIG=f"{folder}/admin", KUBECACHEDIR=f"{folder}/cache")
    rig.start(plane, "etcd", folder)
    flags = f"--service-cluster-ip-range={guest.SERVICES} --kubelet-preferred-address-types=Hostname"
    rig.start(plane, "apiserver", folder, env={"PLANE_FLAGS": flags})
    wait_until(lambda: run(plane, "ready", folder) == "", 0.2)
    flags = f"--controllers={CONTROLLERS} --root-ca-file={folder}/certs/apiserver.crt"
    rig.start(plane, "manager", folder, env={"PLANE_FLAGS": flags})
    guest.boot(rig, images, port, (folder / "admin.token").read_text().strip())
    wait_until(lambda: get("node localhost"), 1)
    kubectl("wait --for=condition=Ready --timeout=10m node/localhost")
    for index, path in enumerate(guest.VOLUMES):
        here = {"key": "kubernetes.io/hostname", "operator": "In", "values": ["localhost"]}
        spec = {
            "capacity": {"storage": "2Gi"},
            "accessModes": ["ReadWriteOnce"],
            "local": {"path": path},
            "nodeAffinity": {"required": {"nodeSelectorTerms": [{"matchExpressions": [here]}]}},
        }
        create({"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"name": f"local-{index}"}, "spec": spec})
    stop = threading.Event()
    scheduler = threading.Thread(target=schedule, args=[stop])
    scheduler.start()
    try:
        yield
    finally:
        stop.set()
        scheduler.join()


def schedule(stop: threading.Event) -> None:
    """Stands in for the scheduler."""
    while not stop.wait(2):
        with contextlib.suppress(subprocess.CalledProcessError):
            for pod in (get("pods -A --field-selector=spec.nodeName=") or {"items": []})["items"]:
                place = {field: pod["metadata"][field] for field in ("name", "namespace")}
                create({"apiVersion": "v1", "kind": "Binding", "metadata": place, "target": {"name": "localhost"}})


@contextlib.contextmanager
def forwarded(rig: Rig) -> Iterator[str]:
    """The URL of the release's Service."""
    port = free_port()
    forward = rig.start(
        "kubectl", "-n", "tenantry", "port-forward", "--address=127.0.0.1", "svc/tenantry", f"{port}:80"
    )
    url = f"http://127.0.0.1:{port}"
    wait_until(lambda: Request("GET", "/readyz").attempt(url)[0] == 200, 0.5, patience=120)
    yield url
    rig.stop(forward)
