"""The service's fixed limits. docs/limits.md states them, with the settable ones and the solver's."""

from hrr_desk.limits import MAX_BODY_BYTES as MAX_BODY_BYTES
from hrr_desk.limits import MAX_BOOK_BYTES as MAX_BOOK_BYTES
from hrr_desk.limits import MAX_CONTAINERS as MAX_CONTAINERS
from hrr_desk.limits import MAX_MEMBERS as MAX_MEMBERS
from hrr_desk.limits import MAX_NESTING as MAX_NESTING
from hrr_desk.limits import MAX_VALUES as MAX_VALUES

MAX_BODY_SECONDS = 120  # to receive a body
MAX_CHECK_SECONDS = 600  # to validate a body
MAX_LARGE_BODIES = 16  # held in memory at once
MAX_WAIT_SECONDS = 60
MAX_PAGE_SIZE = 500
MAX_IDEMPOTENCY_KEY_LENGTH = 255
MAX_WAITING_WORKBOOKS = 16
MAX_WORKBOOK_RESULT_BYTES = 32 * 2**20  # as stored; past it, a batch's workbook leaves out the deals' own tables
