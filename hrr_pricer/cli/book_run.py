"""What one run of `hrr-pricer book` has found, and the files and the text that are made of it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from hrr_desk.books.netting import summarise_book
from hrr_desk.books.saved import saved_book
from hrr_desk.reports.book_text import book_json, book_report, change_report
from hrr_desk.reports.workbooks import BookDeal, book_workbook
from hrr_pricer.cli.saving import Saved, save_all
from hrr_wire.books import BookSummary
from hrr_wire.position import Explained


@dataclass
class BookRun:
    label: str
    batch: str | None  # its id, if a service priced it
    deals: Sequence[BookDeal]
    what_ifs: Sequence[str]
    since: str | None  # the file or the batch that it is to be compared with
    explained: Explained | None = None  # once that comparison has ended

    def save(self, outs: Sequence[str]) -> Saved:
        """Only a run that went well replaces the book that it was compared with. One with no price replaces nothing."""
        priced = [deal.holding is not None for deal in self.deals]
        went_well = all(priced) and (self.since is None or self.explained is not None)
        precious = [self.since] if self.since else []
        if not any(priced):
            precious += outs
        outputs = {out: self._book_file if out.lower().endswith(".json") else self._workbook for out in outs}
        return save_all(outputs, precious, went_well)

    def as_text(self) -> str:
        text = book_report(self._summary(), self.deals)
        if self.explained is None:
            return text
        return f"{text}\n\n{change_report(self.explained.change, self.explained.quantities)}"

    def as_json(self) -> str:
        figures = book_json(self._summary(), self.deals, self.explained.change if self.explained else None)
        return json.dumps({"label": self.label, "batch": self.batch} | figures, indent=2)

    def _summary(self) -> BookSummary:
        return summarise_book((deal.id, deal.holding) for deal in self.deals)

    def _book_file(self) -> bytes:
        return saved_book(self.label, self.deals).model_dump_json().encode()

    def _workbook(self) -> bytes:
        notes = [f"A what-if: --set {text}" for text in self.what_ifs]
        return book_workbook(self.label, self.deals, self.explained, notes)
