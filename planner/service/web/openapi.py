"""The OpenAPI document, with the schemas of an instance and of a plan in it."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from planner.problem.instance import json_schema
from planner.report.writers.plan_schema import plan_schema

_SCHEMAS = "#/components/schemas/"
_OTHER_RESULT = {
    "title": "OtherResult",
    "type": "object",
    "additionalProperties": True,
    "description": "The JSON of `evaluate`, `assess` or `sweep`; or that of a run that was stopped before it began.",
}


def document_of(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    instance = _for_openapi(json_schema())
    plan = _for_openapi(plan_schema())
    del plan["$defs"]
    plan["properties"]["instance"] = _or_null("Instance")
    schemas = document["components"]["schemas"]
    ours = {**instance.pop("$defs"), "Instance": instance, "Plan": plan, "OtherResult": _OTHER_RESULT}
    assert schemas.keys().isdisjoint(ours), "Two schemas have one name."
    schemas |= ours
    for name in ("Input", "RunRequest"):
        schemas[name]["properties"]["instance"] |= _or_null("Instance")
    result = document["paths"]["/v1/runs/{id}/result"]["get"]["responses"]["200"]["content"]["application/json"]
    result["schema"] = {"anyOf": [{"$ref": f"{_SCHEMAS}Plan"}, {"$ref": f"{_SCHEMAS}OtherResult"}]}
    given = document["paths"]["/v1/runs/{id}/instance"]["get"]["responses"]["200"]["content"]["application/json"]
    given["schema"] = {"$ref": f"{_SCHEMAS}Instance"}
    token = {"type": "http", "scheme": "bearer", "description": "It is needed where the server has PLANNER_TOKEN."}
    document["components"]["securitySchemes"] = {"token": token}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation["security"] = [{"token": []}, {}] if path.startswith("/v1") else []
    return document


def _for_openapi(schema: dict[str, Any]) -> dict[str, Any]:
    text = json.dumps(schema).replace('"#/$defs/', f'"{_SCHEMAS}')
    moved: dict[str, Any] = json.loads(text, object_hook=_for_generators)
    del moved["$schema"]
    return moved


def _for_generators(part: dict[str, Any]) -> dict[str, Any]:
    """Generators of clients refuse a list with no `items`. They also send each default, as if the user had given it."""
    if "array" in part.get("type", ()):
        part.setdefault("items", {})
    if not isinstance(part.get("default"), dict):
        part.pop("default", None)
    return part


def _or_null(name: str) -> dict[str, Any]:
    return {"anyOf": [{"$ref": f"{_SCHEMAS}{name}"}, {"type": "null"}]}
