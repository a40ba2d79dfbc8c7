from concurrent.futures import ThreadPoolExecutor
from threading import Semaphore

from tests.support.markets import profile
from tests.support.processes import until

CLIENTS, ROUNDS = 50, 4


def test_fifty_clients_get_no_server_error_and_lose_no_update(site):
    servers = [site.broker(), *([site.broker()] if site.is_postgres else [])]
    admin = servers[0].client()
    admin.ok("POST", "/msps", profile("counter", demand=0))
    admin.solve()
    few = Semaphore(3)

    def work(number):
        client, own = servers[number % len(servers)].client(), f"/msps/c{number}"
        client.ok("PUT", own, profile(f"c{number}", reaches=[f"c{number ^ 1}"]))
        for step in range(1, ROUNDS + 1):
            client.ok("PATCH", own, {"capacity": step})
            if number % 10 == 0:
                client.solve()
            published = client.ok("GET", "/federations")
            assert sum(f["profit"] for f in published["federations"]) == published["social_welfare"]

        def add_one():
            read = client.get("/msps/counter")
            change, seen = {"demand": read.json()["demand"] + 1}, read.headers["ETag"]
            reply = client.patch("/msps/counter", json=change, headers={"If-Match": seen})
            assert reply.status_code in (200, 412), reply.text
            return reply.is_success

        if not add_one():
            # Fifty who all try again at once would need over a thousand tries.
            with few:
                until(add_one, "a turn at the counter")

    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(work, range(CLIENTS)))
    counter, *others = admin.ok("GET", "/market")["msps"]
    assert counter["demand"] == CLIENTS
    assert [row["capacity"] for row in others] == [ROUNDS] * CLIENTS
    assert admin.ok("GET", "/federations")["run_id"] == admin.ok("GET", "/runs/latest")["id"]


def test_processes_that_start_together_migrate_once_and_share_everything(postgres_site):
    worker = postgres_site.worker()
    servers = [postgres_site.server(admin_key="") for _ in range(3)]
    assert all(server.url for server in servers)
    (first,) = (server for server in servers if "Admin key" in server.log.read_text())
    one, two, three = (s.client(first.printed(r"once\): (\S+)")[1]) for s in servers)

    issued = one.ok("POST", "/keys", {"role": "reader"})
    reader = servers[1].client(issued["key"])
    seen = {"If-None-Match": reader.get("/federations").headers["ETag"]}
    with ThreadPoolExecutor() as pool:
        held = pool.submit(reader.get, "/federations?wait=100", headers=seen)
        assert three.solve()["id"] == held.result().json()["run_id"]
    one.ok("POST", "/msps", profile("a"))
    assert two.ok("GET", "/federations")["stale"] is True
    three.ok("DELETE", f"/keys/{issued['id']}")
    assert reader.get("/federations").status_code == 401
    assert worker.stop() == 0
