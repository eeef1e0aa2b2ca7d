"""A route that was released is kept for good, and so is each key of its bodies."""

RELEASED_ROUTES = {
    "get /health",
    "post /v1/uploads",
    "post /v1/check",
    "post /v1/runs",
    "get /v1/runs",
    "get /v1/runs/{id}",
    "delete /v1/runs/{id}",
    "post /v1/runs/{id}/stop",
    "get /v1/runs/{id}/result",
    "get /v1/runs/{id}/instance",
    "get /v1/runs/{id}/files/{name}",
}
RELEASED_KEYS = {
    "RunRequest": "instance upload run changes command name options schedule sweep",
    "RunOptions": "budget gap time_limit objective adaptive",
    "Changes": "budget budget_factor beta_min min_condition discount_rate forbid pin survey",
    "SweepValues": "budget floor min_condition discount_rate cost_factor degradation_factor frontier sensitivity",
    "NewSurvey": "asset upload date done",
    "ForbiddenJob": "asset action years",
    "Run": "id name command created state base status total_cost lower_bound message files",
    "Upload": "id files",
    "Checked": "errors warnings",
}


def test_no_released_route_or_key_is_gone(server):
    document = server.get("/openapi.json").json()
    assert {f"{method} {path}" for path, methods in document["paths"].items() for method in methods} >= RELEASED_ROUTES
    for name, keys in RELEASED_KEYS.items():
        assert document["components"]["schemas"][name]["properties"].keys() >= set(keys.split()), name
