"""/v1/batteries"""

from typing import Any

from fastapi import APIRouter, Request
from pydantic import BaseModel, ConfigDict

from app.errors import problems
from app.uploads.reading import upload
from hrr_desk.battery import Battery, storage_terms
from hrr_desk.readers.strict_json import load_json
from hrr_wire.request import parse

MAX_BYTES = 2**16

router = APIRouter(prefix="/v1/batteries", tags=["jobs"])

_SCHEMA = Battery.model_json_schema(ref_template="#/components/schemas/{model}")
del _SCHEMA["$defs"]  # a request's schedule is among the components
_EXAMPLE = {
    "mw": 10,
    "mwh": 20,
    "efficiency": 0.86,
    "wear": 4,
    "cycles_per_day": 1.5,
    "schedule": {"start": "2027-04-01", "end": "2027-04-30", "frequency": "hourly", "time_zone": "Europe/Berlin"},
}
_BODY = {"application/json": {"schema": _SCHEMA, "example": _EXAMPLE}}


class WrittenBattery(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    contract: dict[str, Any]
    """A storage, ready for a request."""


@router.post(
    "/contract",
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def write_battery(request: Request) -> WrittenBattery:
    """Writes a battery's MW, MWh, efficiency, wear and cycles as a storage contract. It queues nothing."""
    async with upload(request, MAX_BYTES) as body:
        given = load_json(body)
    return WrittenBattery(contract=storage_terms(parse(Battery, given)) | {"schedule": given["schedule"]})
