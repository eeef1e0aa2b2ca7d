"""Who is let in, and what an upload may hold. Every request goes to the test's own server."""

import json
import socket
import stat
import zipfile

import httpx
import pytest

from tests.helpers.cases import asset, case
from tests.helpers.commands import invoke
from tests.helpers.files import written
from tests.helpers.service import serving, zipped

TOKEN = "a-token-for-this-test"
MB = 2**20


@pytest.mark.parametrize("option", [("--host", "0.0.0.0"), ("--host", "::"), ("--allow-host", "plans.example")])
def test_with_no_token_only_loopback_is_served(option, tmp_path, monkeypatch):
    monkeypatch.delenv("PLANNER_TOKEN", raising=False)
    assert "PLANNER_TOKEN" in invoke("serve", "--data", tmp_path, *option, status=2).stderr


@pytest.mark.slow
def test_with_a_token_every_route_but_the_open_ones_needs_it(tmp_path):
    with (
        serving(tmp_path, "--allow-host", "plans.example", token=TOKEN) as server,
        httpx.Client(base_url=server.url, trust_env=False) as stranger,
    ):
        run = server.submit(instance=case())
        paths = stranger.get("/openapi.json").json()["paths"]
        routes = [(method, path) for path, methods in paths.items() for method in methods if path != "/health"]
        assert len(routes) == 10
        routes += [("get", "/"), ("get", "/runs/{id}"), ("get", "/runs/{id}/files/{name}")]
        for number, (method, path) in enumerate(routes):
            # Wrong tokens from one sender would be slowed.
            stranger.headers["X-Forwarded-For"] = f"127.0.1.{number}"
            for header in ("", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", "Bearer"):
                address = path.format(id=run, name="plan.json")
                refused = stranger.request(method, address, headers={"Authorization": header})
                assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
        assert stranger.get("/health", params={"token": TOKEN}).status_code == 200
        assert [stranger.head(path).status_code for path in ("/health", "/v1/runs")] == [200, 401]

        refused = stranger.post("/sign-in", data={"token": "żle"})
        assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
        cookie = stranger.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
        assert ("HttpOnly" in cookie, "SameSite=lax" in cookie, TOKEN in cookie) == (True, True, False)
        assert [stranger.get(path).status_code for path in (f"/runs/{run}", "/v1/runs")] == [200, 401]

        hosts = ("plans.example", "other.example")
        assert [server.get("/v1/runs", headers={"Host": host}).status_code for host in hosts] == [200, 400]
    assert [file for file in tmp_path.rglob("*") if file.is_file() and TOKEN.encode() in file.read_bytes()] == []


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "other.example"}, 400),
        ({"Host": "127.0.0.1.other.example"}, 400),
        ({"Host": "other.example@localhost"}, 400),
        ({"Host": "["}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 422),
    ],
)
def test_another_site_cannot_drive_the_server(server, headers, status):
    assert [server.post(path, json={}, headers=headers).status_code for path in ("/v1/runs", "/")] == [status] * 2


def test_a_large_request_is_refused_before_its_body_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.base_url.port)) as connection:
        connection.sendall(f"POST /v1/runs HTTP/1.1\r\nHost: localhost\r\nContent-Length: {51 * MB}\r\n\r\n".encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_large_request_of_no_stated_length_is_refused(server):
    chunks = (b" " * MB for _ in range(51))
    assert server.post("/v1/runs", content=chunks, headers={"Content-Type": "application/json"}).status_code == 413


@pytest.mark.parametrize("path", ["/v1/uploads", "/"])
def test_a_form_with_too_many_files_is_too_large(server, path):
    response = server.post(path, files=[("files", (f"{number}.csv", b"a")) for number in range(1001)])
    assert (response.status_code, "1,000 files" in response.text) == (413, True)


@pytest.mark.parametrize("path", ["/health", "/openapi.json", "/v1/runs", "/v1/runs/none", "/", "/static/service.js"])
def test_head_is_get_with_no_body(server, path):
    head = server.head(path)
    whole = server.get(path)
    assert (head.status_code, int(head.headers["content-length"])) == (whole.status_code, len(whole.content))


def special(kind):
    member = zipfile.ZipInfo("table.csv")
    member.external_attr = (kind | 0o777) << 16
    return {member: "other.csv"}


@pytest.mark.parametrize(
    ("members", "status", "words"),
    [
        ({"../up.csv": ""}, 422, "`..`"),
        ({"in\\..\\..\\up.csv": ""}, 422, "`..`"),
        ({"/top.csv": ""}, 422, "absolute"),
        ({"C:top.csv": ""}, 422, "absolute"),
        ({"in/NUL.csv": ""}, 422, "cannot be the name"),
        ({"a\nb.csv": ""}, 422, "cannot be the name"),
        ({"a" * 300: ""}, 422, "cannot be the name"),
        (special(stat.S_IFLNK), 422, "a link or a device"),
        (special(stat.S_IFIFO), 422, "a link or a device"),
        ({"a": "", "A/b.csv": ""}, 422, "name of another"),
        ({f"{number}.csv": "" for number in range(1001)}, 413, "1,000 files"),
        ({}, 422, "no file"),
    ],
)
def test_a_zip_holds_only_ordinary_files_with_plain_names(server, members, status, words):
    response = server.send_files({"all.zip": zipped(members)})
    assert (response.status_code, words in response.json()["errors"][0]["message"]) == (status, True)


def test_a_zip_or_a_workbook_that_unpacks_to_too_much_is_refused(server):
    archive = zipped({"zeros": bytes(251 * MB)})
    for files in ({"a.zip": archive}, {"a.xlsx": archive}, {"a.zip": zipped({"a.xlsx": archive})}):
        assert server.send_files(files).status_code == 413
    for archive in (b"PK", zipped({"a.csv": "a"}, zipfile.ZIP_BZIP2)):
        assert server.send_files({"a.zip": archive}).status_code == 422


@pytest.mark.parametrize("is_uploaded", [False, True])
def test_an_instance_cannot_name_a_file_of_the_server(server, tmp_path, is_uploaded):
    private = written(tmp_path, "private words\n")
    for link in (str(private), "../" * 30 + str(private)[1:]):
        linking = case(asset(degradation={"model": "concrete", "built": 2008, "table": link}))
        request = {"upload": server.upload({"a.json": json.dumps(linking).encode()})}
        (error,) = server.refusal(**request if is_uploaded else {"instance": linking})
        assert "is an absolute path, or has `..` in it" in error["message"]


def test_a_report_is_sandboxed_and_a_page_allows_no_inline_script(server):
    run = server.submit(instance=case())
    server.result(run)
    for prefix in ("/v1", ""):
        policy = server.get(f"{prefix}/runs/{run}/files/report.html").headers["content-security-policy"]
        assert policy.startswith("sandbox ")
        assert "allow-same-origin" not in policy
    assert "script-src 'self';" in server.get("/").headers["content-security-policy"]
