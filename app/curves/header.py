"""A table's headings: what they say a column holds, and how an option names one."""

import re
from collections.abc import Sequence

from app.curves.cells import Row, folded, tidy
from app.curves.options import CurveFileError, quote
from app.curves.periods import is_period

MOST_CHOICES = 50


def _words(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{words})(?!\w)")


# In English, German, Dutch and French, as the month names are.
TRADED = _words(
    r"trade|traded|trading|tradedate|as of|asof|business|valuation|published|timestamp|handelstag|handelsdatum"
    r"|(?:curve|quote|price|pricing|report|settle|settlement|assessment) date"
)
EXPIRY = _words(r"expiry|expiration|expires|notice|ltd|(?:last|first|final) trad\w+|trad\w+ (?:start|end)|updated")
DELIVERY = _words(r"delivery|period|contract|product|month|strip|tenor|date|day|\w*datum|liefer\w+")
START = _words(r"start\w*|begin\w*|from|first|von|ab|van|début|debut|du|lieferbeginn")
END = _words(r"end|ends|enddate|ending|to|until|till|through|thru|last|stop|ende|bis|tot|eind\w*|fin|au|lieferende")
YEAR = _words(r"year|yr|yyyy|jahr|lieferjahr|jaar|année|annee")
SHIFTED_YEAR = _words(r"gas year|gy|fiscal|financial|storage year|gasjahr")
MONTH = _words(r"month|mth|mon|mm|monat|liefermonat|maand|mois")
QUARTER = _words(r"quarter|qtr|quartal|kwartaal|trimestre")
WEEK = _words(r"week|wk|kw|woche|semaine")
DAY = _words(r"day|dd|tag|dag|jour")
HOUR = _words(r"hours?|hr|he|time|sp|interval|settlement period|stunde|uhrzeit|zeit|uur|heure")
BID = _words(r"bids?|buy|geld|bied|achat")
OFFER = _words(r"offers?|ask|sell|brief|laat|vente")
PRICE = _words(r"price|prices|settle|settlement|mid|close|preis|prijs|prix")
SETTLEMENT = _words(r"settle|settles|settled|settlement|sett|settl|abrechnungspreis")
EARLIER = _words(r"prior|prev|previous|yesterday|vortag")
NO_PRICE = _words(
    r"volume|vol|volumen|qty|quantity|size|lots|trades|open int\w*|oi|change|chg|chge|\+/-|%|year|days|hours|id"
)


class Header:
    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows  # a name, and perhaps a unit below it
        # A row such as "Trade date, 2027-04-13" is a title, and says nothing of the columns below it.
        self._headings = [row for row in rows if not any(map(is_period, row.cells))]

    @classmethod
    def among(cls, rows_above: Sequence[Row]) -> "Header":
        return cls([row for row in rows_above if len(row.cells) > 1][-3:])

    def names(self, column: int) -> list[str]:
        return [str(row.at(column)) for row in self.rows if row.at(column) != ""]

    def says(self, column: int, words: re.Pattern[str]) -> bool:
        heading = " ".join(str(row.at(column)) for row in self._headings)[:200]
        return bool(words.search(re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower()))

    def matching(self, wanted: str, width: int) -> list[int]:
        wanted = folded(wanted)
        named = [column for column in range(width) if wanted in map(str.casefold, self.names(column))]
        return named or [column for column in range(width) if wanted == str(column + 1)]

    def choice(self, column: int) -> str:
        """What an option should be set to, to pick this column and no other."""
        width = max((len(row.cells) for row in self.rows), default=0)
        usable = (name for name in reversed(self.names(column)) if name.isprintable() and len(name) <= 60)
        return next((name for name in usable if self.matching(name, width) == [column]), str(column + 1))

    def choices(self, columns: Sequence[int]) -> list[str]:
        return [self.choice(column) for column in columns[:MOST_CHOICES]]

    def pick(self, option: str, wanted: str, choices: Sequence[str], width: int) -> int:
        """The column that an option names: by its heading, its number, or the first words of its heading."""
        start = re.compile(rf"{re.escape(tidy(wanted))}(?!\w)", re.IGNORECASE)
        found = self.matching(wanted, width) or [
            column for column in range(width) if not wanted.isdigit() and any(map(start.match, self.names(column)))
        ]
        if len(found) != 1:
            cause = f"{'several columns are' if found else 'no column is'} named {quote(wanted)}"
            raise CurveFileError(cause, option=option, choices=choices)
        return found[0]
