"""The parameters and replies that several routes declare."""

from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from app import limits
from app.exports import XLSX
from hrr_desk.reports.spreadsheet import Decimal
from hrr_wire.limits import MAX_LABEL_LENGTH
from hrr_wire.records import Status

_PREFER = f"`wait=N` holds the reply until the end, for at most N seconds (up to {limits.MAX_WAIT_SECONDS})."


# A header that holds a list may come on several lines, which mean what one line with commas does. FastAPI would give
# the first alone, so the arguments only declare the headers for the schema.
async def _prefer(request: Request, prefer: Annotated[str | None, Header(description=_PREFER)] = None) -> str:
    return ",".join(request.headers.getlist("prefer"))


async def _if_none_match(
    request: Request, if_none_match: Annotated[str | None, Header(description="An earlier reply's ETag.")] = None
) -> str:
    return ",".join(request.headers.getlist("if-none-match"))


Prefer = Annotated[str, Depends(_prefer)]
IfNoneMatch = Annotated[str, Depends(_if_none_match)]
IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=limits.MAX_IDEMPOTENCY_KEY_LENGTH, description="Makes it safe to send this again."),
]


class _Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Page(_Parameters):
    limit: int = Field(default=50, ge=1, le=limits.MAX_PAGE_SIZE)
    cursor: str | None = Field(default=None, pattern=r"^[0-9]{1,15}$", description="The last page's `next_cursor`.")


class _JobPage(_Page):
    status: Status | None = None
    label: str | None = Field(default=None, max_length=MAX_LABEL_LENGTH)
    batch: str | None = Field(default=None, max_length=80)


class _Csv(_Parameters):
    decimal: Decimal = Field(default="point", description="`comma` also parts the cells with semicolons.")


class _Table(_Csv):
    held: bool = Field(default=False, description="Gives the figures of the deal as held: times its `quantity`.")


PageQuery = Annotated[_Page, Query()]
JobPageQuery = Annotated[_JobPage, Query()]
CsvQuery = Annotated[_Csv, Query()]
TableQuery = Annotated[_Table, Query()]

Responses = dict[int | str, dict[str, Any]]
NOT_MODIFIED: Responses = {304: {"description": "The ETag still holds."}}


WORKBOOK: Responses = {200: {"content": {XLSX: {"schema": {"type": "string", "contentMediaType": XLSX}}}}}


def text_of_type(media_type: str) -> Responses:
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}}
