"""The limits on JSON, whether it is a file or a request's body. docs/limits.md states them."""

MAX_BODY_BYTES = 32 * 2**20
MAX_NESTING = 32
MAX_CONTAINERS = 2_000_000  # lists and objects in one body
MAX_MEMBERS = 2_000_000  # name and value pairs
MAX_VALUES = 8_000_000
MAX_BOOK_BYTES = 256 * 2**20  # of a batch's requests with its defaults filled in, and of the two sides of a comparison
