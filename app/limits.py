"""The service's fixed limits. docs/limits.md states them, with the settable ones and the solver's."""

MAX_BODY_BYTES = 32 * 2**20
MAX_BODY_SECONDS = 120  # to receive a body
MAX_NESTING = 32
MAX_CONTAINERS = 2_000_000  # lists and objects in one body
MAX_MEMBERS = 2_000_000  # name and value pairs
MAX_VALUES = 8_000_000
MAX_CHECK_SECONDS = 600  # to validate a body
MAX_LARGE_BODIES = 16  # held in memory at once
MAX_BOOK_BYTES = 256 * 2**20  # of a batch's requests with its defaults filled in, and of the two sides of a comparison
MAX_WAIT_SECONDS = 60
MAX_PAGE_SIZE = 500
MAX_IDEMPOTENCY_KEY_LENGTH = 255
MAX_WAITING_WORKBOOKS = 16
MAX_WORKBOOK_RESULT_BYTES = 32 * 2**20  # as stored; past it, a batch's workbook leaves out the deals' own tables
