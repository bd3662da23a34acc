"""What one run of `hrr-pricer book` has found, and the files and the text that are made of it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from hrr_desk.books.assembling import book_warnings
from hrr_desk.books.ending import without_ended
from hrr_desk.books.hedge import hedge_file
from hrr_desk.books.netting import summarise_book
from hrr_desk.books.saved import SavedBook, saved_book
from hrr_desk.mornings.asking import rolled_entries
from hrr_desk.readers.deals.entries import Entry
from hrr_desk.reports.book_text import book_json, book_report, change_report
from hrr_desk.reports.morning_text import flow_lines
from hrr_desk.reports.text import printable, warning_lines
from hrr_desk.reports.workbooks import BookDeal, book_workbook
from hrr_pricer.cli.printing import say
from hrr_pricer.cli.saving import Saved, save_all
from hrr_pricer.cli.valuing import check_labels
from hrr_wire.accounts import Accounts
from hrr_wire.books import BookSummary
from hrr_wire.position import Explained
from hrr_wire.roll import FlowRow, RollResult


def todays_deals(
    entries: Sequence[Entry], earlier: SavedBook | None, roll: RollResult | None
) -> tuple[list[Entry], list[str]]:
    """Gives the deals that have not ended, checked, and all that was said of them on standard error."""
    warnings: list[str] = []
    if roll:
        living = rolled_entries(entries, roll)
        # These come first, since a flow that breaks a limit may also leave a position that the check refuses.
        for line in (*map(printable, roll.notes), *warning_lines(roll.warnings)):
            say(line, err=True)
    else:
        living = without_ended(entries, warnings)
    warnings += book_warnings(living)
    if earlier:
        check_labels(earlier, living)
    for line in warning_lines(warnings):
        say(line, err=True)
    return living, [*roll.warnings, *roll.notes, *warnings] if roll else warnings


@dataclass
class BookRun:
    label: str
    what_ifs: Sequence[str]
    since: str | None  # the file or the batch that it is to be compared with
    roll: RollResult | None  # if that book's positions were moved on
    batch: str | None = None  # its id, if a service priced it
    deals: Sequence[BookDeal] = ()  # none, if the last have just ended
    explained: Explained | None = None  # once that comparison has ended
    _of_the_hedge: list[str] = field(default_factory=list)

    @property
    def accounts(self) -> Accounts | None:
        return Accounts.model_validate(self.roll.batch["accounts"]) if self.roll else None

    def saved(self) -> SavedBook:
        return saved_book(self.label, self.deals, self.accounts)

    def save(self, outs: Sequence[str]) -> Saved:
        """Only a run that went well replaces the book that it was compared with. One with no price replaces nothing."""
        priced = [deal.holding is not None for deal in self.deals]
        went_well = all(priced) and (self.since is None or self.explained is not None)
        precious = [self.since] if self.since else []
        if not any(priced):
            precious += outs
        makers = {".json": self._book_file, ".xlsx": self._workbook, ".csv": self._hedge}
        saved = save_all({out: makers[PurePath(out).suffix.lower()] for out in outs}, precious, went_well)
        return saved._replace(notes=self._of_the_hedge + saved.notes)

    def as_text(self) -> str:
        blocks = [book_report(self._summary(), self.deals) if self.deals else "Every deal has ended."]
        blocks.append("\n".join(flow_lines(self._flows)))
        if self.explained:
            blocks.append(change_report(self.explained.change, self.explained.quantities))
        return "\n\n".join(filter(None, blocks))

    def as_json(self) -> str:
        figures = book_json(self._summary(), self.deals, self.explained.change if self.explained else None)
        roll = self.roll and self.roll.model_dump(mode="json", exclude={"batch"})
        return json.dumps({"label": self.label, "batch": self.batch} | figures | {"roll": roll}, indent=2)

    @property
    def _flows(self) -> Sequence[FlowRow]:
        return self.roll.flows if self.roll else ()

    def _summary(self) -> BookSummary:
        return summarise_book((deal.id, deal.holding) for deal in self.deals)

    def _book_file(self) -> bytes:
        return self.saved().model_dump_json().encode()

    def _workbook(self) -> bytes:
        notes = [f"A what-if: --set {text}" for text in self.what_ifs]
        notes += [*self.roll.warnings, *self.roll.notes] if self.roll else []
        return book_workbook(self.label, self.deals, self.explained, notes, self._flows)

    def _hedge(self) -> bytes:
        return hedge_file(self.deals, self._of_the_hedge)
