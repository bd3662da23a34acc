"""Where the released modules of `app` are now. Never take a line out."""

MOVES: dict[str, str | list[str]] = {
    "app.not_json": "hrr_desk.readers.not_json",
    "app.routes.calibrations": "app.routes.tasks",
    "app.spreadsheet": ["hrr_desk.reports.spreadsheet", "app.downloads"],
    "app.strict_json": "hrr_desk.readers.strict_json",
    "app.workbooks": "hrr_desk.reports.workbooks",
}
