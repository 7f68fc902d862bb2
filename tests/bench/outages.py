"""Two replicas under the mixed load, while the way to PostgreSQL moves or goes silent."""

import collections
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from cluster import Cluster
from loads import USERS
from postgres import Postgres
from relay import Relay
from rig import Request, Rig, timed, wait_until
from tenantry import CHEAP_HASH, Tenantry
from workload import SPEC, Workload, require

LIMIT_SECONDS = 15
ROUNDS = 3


class Scene:
    """The load and the operator use the first replica's relay."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.primary = rig, Postgres(rig)
        self.primary.database("tenantry")
        self.relays = [Relay(self.primary.port) for _ in range(2)]
        first = Tenantry(rig, url_at(self.relays[0].port), CHEAP_HASH)
        first.start()
        first.start_operator(Cluster(rig, collect_garbage=True), "--leader-elect=false")
        first.declare(USERS, SPEC)
        self.replicas = [first, first.replica(url_at(self.relays[1].port))]
        self.answers = collections.Counter[int]()

    def cached_token(self) -> str:
        token: str = self.replicas[0].login(USERS[0]).send(self.replicas[0].url)["access_token"]
        for replica in self.replicas:
            replica.check(token).send(replica.url)
        return token

    def recover(self, revoked: str, replicas: list[Tenantry]) -> float:
        """Shows every replica a revoked token all the while. Returns the seconds until `replicas` serve again."""
        done = threading.Event()

        def show(replica: Tenantry) -> None:
            while True:
                status = replica.check(revoked).attempt(replica.url)[0]
                self.answers[status] += 1
                require(status in (401, 503), f"a revoked token got {status}")
                if status == 401 and done.wait(0.005):
                    return

        def serves(replica: Tenantry) -> bool:
            status, tokens = replica.login(USERS[1]).attempt(replica.url)
            return status == 200 and log_out(tokens["access_token"]).attempt(replica.url)[0] == 204

        def wait(replica: Tenantry) -> float:
            return timed(lambda: wait_until(lambda: serves(replica), 0.05, patience=120)) / 1000

        with ThreadPoolExecutor(8) as pool:
            showing = pool.map(show, self.replicas * 2)
            try:
                seconds = max(pool.map(wait, replicas))
            finally:
                done.set()
            list(showing)
        return seconds


def url_at(port: int) -> str:
    return f"postgres://postgres@127.0.0.1:{port}/tenantry"


def log_out(token: str) -> Request:
    return Request("POST", "/v1/auth/logout", f"Bearer {token}")


def revoke_out_of_sight(scene: Scene, token: str, fault: Callable[[], None]) -> None:
    """Through a third replica, which has a sound way to the primary."""
    third = scene.replicas[0].replica(url_at(scene.primary.port))
    fault()
    wait_until(lambda: log_out(token).attempt(third.url)[0] == 204)
    scene.rig.stop(third.server)


def switchover(scene: Scene) -> float:
    standby, token = Postgres(scene.rig, standby_of=scene.primary), scene.cached_token()
    scene.primary.hand_over_to(standby)
    scene.primary = standby

    def move() -> None:
        for relay in scene.relays:
            relay.target = standby.port

    revoke_out_of_sight(scene, token, move)
    return scene.recover(token, scene.replicas)


def silent_transaction(scene: Scene) -> float:
    """A logout holds the lock that every other change to access needs."""
    revoked, held, relay = scene.cached_token(), scene.cached_token(), scene.relays[1]
    log_out(revoked).send(scene.replicas[0].url)
    relay.goes_silent_at_commit = True
    threading.Thread(target=log_out(held).attempt, args=[scene.replicas[1].url], daemon=True).start()
    wait_until(lambda: not relay.goes_silent_at_commit)
    return scene.recover(revoked, scene.replicas)


def silent_connections(scene: Scene) -> float:
    token, began = scene.cached_token(), []

    def silence() -> None:
        began.append(time.monotonic())
        for relay in scene.relays:
            relay.silence_open_connections()

    revoke_out_of_sight(scene, token, silence)
    return time.monotonic() - began[0] + scene.recover(token, scene.replicas)


def measure(fault: Callable[[Scene], float], rig: Rig) -> str:
    scene, waits = Scene(rig), []
    with Workload(scene.replicas[0]) as load:
        for _ in range(ROUNDS):
            load.wait_for_progress()
            time.sleep(2)
            waits.append(fault(scene))
        load.wait_for_progress()
    require(max(waits) <= LIMIT_SECONDS, f"logins and logouts took {waits} s to work again")
    return (
        f"logins and logouts worked again within {max(waits):.1f} s, {ROUNDS} times; a revoked token got "
        f"{scene.answers[401]:,} refusals and {scene.answers[503]:,} 503s; {load.check_the_ledger()}"
    )
