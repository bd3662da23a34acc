"""Says why a text is not JSON, for the mistakes that people make when they type or paste it."""

import json
import re

NEARBY = 200  # characters on each side of the fault that are looked at

# What stands where the parser stopped, and the cause.
_AT_THE_FAULT = [
    (r"```|~~~", "it has a code fence; delete the lines that begin with ```"),
    (r"//|/\*|#", "it has a comment, which JSON does not allow; delete it"),
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'it has a curly quotation mark; type a straight one, "'),
    (r"'", 'it has single quotation marks; write double ones, "'),
    (r"(True|False|None)\b", "it has Python's True, False or None; write true, false or null"),
    (r"[\xa0\u2009\u202f\u200b]", "it has a special space, as text from a web page may; type a plain one"),
    (r"\u2212|\u2013", "it has a typographic minus; type a plain one, -"),
    (r"%", "it has a percent sign; write 20% as 0.2"),
    (r"\.\.\.|\u2026", "it has an ellipsis where something was left out"),
    (r"-?\.[0-9]", "a number needs a digit before its point, as in 0.5"),
]
# The same for a text that never began as JSON.
_AT_THE_START = [
    (r"---|(#.*\n\s*)*[\w-]+:(\s|$)", "it looks like YAML; write it as JSON, with braces and quotation marks"),
    (r"@\S+\s*$|\S+\.json\s*$", "it is a file's name and not its content; with curl, write -d @FILE"),
    (r"[\w.%-]+=", "it looks like a form's fields; send one JSON object"),
    (r"<", "it looks like XML or a web page"),
]


def why_not_json(error: json.JSONDecodeError) -> str:
    """The cause, with its line and column."""
    return f"{_cause(error)}: line {error.lineno}, column {error.colno}"


def _cause(error: json.JSONDecodeError) -> str:
    before = error.doc[max(error.pos - NEARBY, 0) : error.pos]
    after = error.doc[error.pos : error.pos + NEARBY]
    at_start = not error.doc[: error.pos].strip()
    for pattern, cause in [*(_AT_THE_START if at_start else []), *_AT_THE_FAULT]:
        if re.match(pattern, after):
            return cause
    # From Python 3.13 on, the parser stops at such a comma and not after it.
    if re.match(r",\s*[]}]", after) or (before.rstrip().endswith(",") and after.startswith(("]", "}"))):
        return "it has a trailing comma, before a closing bracket; delete it"
    if not after.strip():
        return "it ends early; a closing bracket is missing"
    if re.search(r"[0-9],$", before) and re.match(r"[0-9]", after):
        return "a number holds a comma; write it with a decimal point and no thousands separator"
    if re.search(r"(?<![0-9])[0-9]{4}$", before) and re.match(r"-[0-9Q]", after):
        return "a date needs quotation marks"
    if error.msg.startswith(("Expecting property name", "Expecting value")) and re.match(r"\w", after) and not at_start:
        return "a name or a text needs double quotation marks"
    if error.msg.startswith("Expecting ','") and after.startswith(('"', "{", "[")):
        return "a comma is missing"
    return error.msg.removesuffix(" at")
