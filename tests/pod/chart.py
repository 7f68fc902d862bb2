"""The steps of the manual, with the image and the chart in real pods under the `restricted` level."""

import json
import os
import re
from typing import Any

from guest import REPOSITORY
from kubernetes import forwarded, get, helm, kubectl, secret
from rig import PASSWORD, Request, Rig, run

CHART = REPOSITORY / "charts/tenantry"
IMAGE = "--set image.repository=localhost/tenantry,image.pullPolicy=Never,image.tag"


def log_in(url: str, tenant: str = "acme", email: str = "ada@acme.example", password: str = PASSWORD) -> Any:
    body = json.dumps({"tenant": tenant, "email": email, "password": password})
    return Request("POST", "/v1/auth/login", body=body).send(url)


def check(url: str, credential: str, permission: str = "telemetry:write") -> int:
    return Request("GET", f"/v1/auth/check?tenant=acme&permission={permission}", f"Bearer {credential}").attempt(url)[0]


def ingest_key() -> str:
    return secret("acme", "ingest-key", "API_KEY")


def wait_for_the_resources() -> None:
    kubectl("wait --for=condition=Ready --timeout=10m tenantry --all -A")


def install(chart: object, tag: str) -> None:
    kubectl("create namespace tenantry")
    kubectl("label namespace tenantry pod-security.kubernetes.io/enforce=restricted")
    helm(f"install tenantry {chart} {IMAGE}={tag} --wait")
    kubectl(f"apply -f {REPOSITORY}/examples/quickstart")
    wait_for_the_resources()


def assert_running(tag: str) -> None:
    (pod,) = get("-n tenantry pods")["items"]
    states = {(each["image"], each["restartCount"]) for each in pod["status"]["containerStatuses"]}
    assert states == {(f"localhost/tenantry:{tag}", 0)}, states


def uninstall() -> None:
    kubectl("delete tenantry --all -A --timeout=10m")
    helm("uninstall tenantry")
    kubectl(f"delete -f {REPOSITORY}/crds")
    kubectl("delete namespace tenantry acme --timeout=10m")


def an_upgrade_keeps_sessions_and_secrets(rig: Rig) -> None:
    install(f"{os.environ['RELEASED_SOURCES']}/charts/tenantry", "released")
    assert_running("released")
    with forwarded(rig) as url:
        ada, key = log_in(url), ingest_key()
    helm(f"upgrade tenantry {CHART} --reuse-values {IMAGE}=current --wait")
    # A change shows that the new operator is at work.
    kubectl('-n acme patch apikey ingest --type=merge -p {"spec":{"metadata":{"after":"upgrade"}}}')
    wait_for_the_resources()
    assert_running("current")
    with forwarded(rig) as url:
        assert [check(url, ada["access_token"]), check(url, key), ingest_key()] == [200, 200, key]
        Request("POST", "/v1/auth/refresh", body=json.dumps({"refresh_token": ada["refresh_token"]})).send(url)
    uninstall()


def a_new_installation_ends_with_a_login(rig: Rig) -> None:
    install(CHART, "current")
    blocks = re.findall(r"```yaml\n(.*?)```", (REPOSITORY / "docs/operating/install.md").read_text(), re.DOTALL)
    kubectl("apply -f -", input=next(block for block in blocks if "kind: Tenant\n" in block))
    wait_for_the_resources()
    with forwarded(rig) as url:
        assert [check(url, log_in(url)["access_token"]), check(url, ingest_key())] == [200, 200]
        assert check(url, ingest_key(), "devices") == 403
        admin = log_in(
            url, "platform", *(secret("tenantry-admins", "platform-admin", key) for key in ("EMAIL", "PASSWORD"))
        )
        tenants = Request("GET", "/v1/tenants", f"Bearer {admin['access_token']}").send(url)["items"]
        assert {tenant["name"] for tenant in tenants} == {"acme", "platform"}, tenants
    assert_running("current")


def a_backup_is_restored(rig: Rig) -> None:
    def new_key(url: str, name: str) -> str:
        request = Request("POST", "/v1/auth/api-keys", f"Bearer {ada}", body=json.dumps({"name": name}))
        return request.send(url)["key"]

    backup, in_pod = rig.folder / "tenantry.backup", "kubectl -n tenantry exec"
    with forwarded(rig) as url:
        ada = log_in(url)["access_token"]
        earlier = new_key(url, "earlier")
        run("sh", "-c", f"{in_pod} deploy/tenantry -c operator -- tenantry backup - > {backup} && gzip -t {backup}")
        later = new_key(url, "later")
    helm(f"upgrade tenantry {CHART} --reuse-values --set maintenance=true --wait")
    run("sh", "-c", f"{in_pod} -i deploy/tenantry -c maintenance -- tenantry restore --replace - < {backup}")
    helm(f"upgrade tenantry {CHART} --reuse-values --set maintenance=false --wait")
    with forwarded(rig) as url:
        credentials = [earlier, ingest_key(), log_in(url)["access_token"], later, ada]
        assert [check(url, credential) for credential in credentials] == [200, 200, 200, 401, 401]
