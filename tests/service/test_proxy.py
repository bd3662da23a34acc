"""The service behind a real nginx, under a path and on another port."""

import re
from urllib.parse import urljoin

import httpx
import pytest

from hrr_pricer import Client
from testkit.harness import quick_request
from tests.nginx import behind_nginx
from tests.service.checks import problem


@pytest.fixture(scope="module")
def public(service, tmp_path_factory):
    with (
        behind_nginx(service.url, tmp_path_factory.mktemp("nginx")) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=90) as http,
    ):
        yield http


def origin_of(public):
    return str(public.base_url).removesuffix("/pricer/")


def test_a_page_s_post_is_let_in_and_its_location_leads_to_the_job(public):
    sent = {"Origin": origin_of(public), "Prefer": "wait=60"}
    reply = public.post("v1/jobs", json=quick_request(), headers=sent).raise_for_status()
    assert public.get(urljoin(str(reply.url), reply.headers["location"])).json() == reply.json()


@pytest.mark.parametrize("prefix", [None, "/", "//other.example", "https://other.example", "/\\other.example"])
def test_location_starts_at_the_root_unless_a_proxy_names_a_plain_path(service, prefix):
    sent = {"Prefer": "wait=60"} | ({"X-Forwarded-Prefix": prefix} if prefix else {})
    reply = service.http.post("/v1/jobs", json=quick_request(), headers=sent)
    assert reply.headers["location"] == f"/v1/jobs/{reply.json()['id']}"


@pytest.mark.parametrize(
    ("headers", "let_in"),
    [
        ({"Sec-Fetch-Site": "same-origin"}, True),
        ({"X-Requested-With": "fetch"}, True),
        ({"Sec-Fetch-Site": "same-site", "X-Requested-With": "fetch"}, False),
        ({"Content-Type": "text/plain; application/json"}, False),
        ({"Authorization": "Basic ZGVzazo="}, False),
        ({}, False),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "http://other.example:8080"}, False),
    ],
)
def test_a_post_that_a_page_on_another_port_could_have_sent_is_refused(public, headers, let_in):
    reply = public.post("v1/jobs/job_none/cancel", headers={"Origin": origin_of(public)} | headers)
    problem(reply, *((404, "not_found") if let_in else (403, "origin_not_allowed")))


def test_another_port_s_page_gets_no_leave_from_a_preflight(public):
    asked = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
    reply = public.options("v1/jobs", headers=asked)
    assert reply.is_client_error
    assert "access-control-allow-origin" not in reply.headers


def test_swagger_finds_its_files_the_schema_and_the_routes(public):
    page = public.get("docs")
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page.text)
    *files, schema = (public.get(urljoin(str(page.url), link)) for link in links)
    assert [file.status_code for file in files] == [200] * 3
    assert urljoin(str(schema.url), schema.json()["servers"][0]["url"]) == str(public.base_url)


def test_the_client_prices_a_large_request_through_it(public):
    with Client(str(public.base_url)) as client:
        assert client.price(quick_request()).price > 0
    padded = b" " * 2**21 + b"{}"
    problem(public.post("v1/jobs", content=padded), 422, "invalid_request")


@pytest.mark.parametrize("path", ["/", "/healthz", "/readyz", "/docs", "/v1/status", "/v1/jobs/job_none"])
def test_head_answers_as_get_does_without_the_body(service, path):
    head, get = service.http.head(path), service.http.get(path)
    assert (head.status_code, head.headers["content-type"]) == (get.status_code, get.headers["content-type"])
    assert head.content == b""
