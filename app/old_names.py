"""Where the released modules of `app` are now. Never take a line out."""

MOVES: dict[str, str | list[str]] = {
    "app.curves": "hrr_desk.readers.curves",
    "app.curves.header": "hrr_desk.readers.curves.labels",
    "app.curves.history": "hrr_desk.readers.curves.finding",
    "app.curves.instants": "hrr_desk.readers.curves.times",
    "app.curves.joining": "hrr_desk.readers.curves.entries",
    "app.curves.routes": ["app.routes.curves", "app.uploads.reading"],
    "app.curves.tenors": "hrr_desk.readers.curves.products",
    "app.deals": "hrr_desk.readers.deals",
    "app.deals.book": "hrr_desk.books.assembling",
    "app.deals.routes": "app.routes.books",
    "app.deals.upload": "app.uploads.deals",
    "app.forms": "app.uploads.forms",
    "app.histories": "hrr_desk.readers.histories",
    "app.histories.routes": "app.routes.histories",
    "app.histories.upload": "app.uploads.histories",
    "app.not_json": "hrr_desk.readers.not_json",
    "app.routes.calibrations": "app.routes.tasks",
    "app.spreadsheet": ["hrr_desk.reports.spreadsheet", "app.downloads"],
    "app.strict_json": "hrr_desk.readers.strict_json",
    "app.workbooks": "hrr_desk.reports.workbooks",
}
