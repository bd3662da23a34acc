"""The words by which a heading says what its column holds, in the languages of Europe's exchanges."""

import re

Words = re.Pattern[str]


def _words(words: str) -> Words:
    return re.compile(rf"(?<!\w)(?:{words})(?!\w)")


TRADED = _words(
    r"trade|traded|trading|tradedate|as of|asof|business|valuation|published|timestamp|time stamp|handelstag"
    r"|handelsdatum|(?:curve|quote|price|pricing|report|settle|settlement|assessment) date"
)
EXPIRY = _words(
    r"expiry|expiration|expires|notice|ltd|(?:last|first|final) trad\w+|trad\w+ (?:start|end)"
    r"|updated?|created|\w*changed|publi\w+ (?:date ?)?time"
)
DELIVERY = _words(r"delivery|period|contract|product|month|strip|tenor|date|day|data|fecha|\w*datum|liefer\w+")
START = _words(r"\w*start\w*|begin\w*|hb|from|first|von|ab|van|début|debut|du|lieferbeginn")
END = _words(
    r"(?:interval)?end(?:s|e|ed|ing|date|time)?|he|to|until|till|through|thru|last|stop|bis|tot|eind\w*|fin|au|lieferende"
)
YEAR = _words(r"year|yr|yyyy|jahr|lieferjahr|jaar|année|annee|año|anno")
SHIFTED_YEAR = _words(r"gas year|gy|fiscal|financial|storage year|gasjahr")
MONTH = _words(r"month|mth|mon|mm|monat|liefermonat|maand|mois|mes|mese")
QUARTER = _words(r"quarter|qtr|quartal|kwartaal|trimestre")
WEEK = _words(r"week|wk|kw|woche|semaine")
DAY = _words(r"day|dd|tag|dag|jour|día|dia|giorno")
HOUR = _words(r"hours?|hr|he|hb|time|sp|interval|period[oe]?|stunde|uhrzeit|zeit|uur|heure|h?ora")
WHOLE_HOUR = _words(r"(?<!half.)(?<!quarter.)(?:hours?|hr|he|hb|stunde|uur|heure|h?ora)")
SHORT_PERIOD = _words(r"(?:settlement|trading) ?period|i?sp|pt[eu]|(?:half|quarter).?hour\w*|viertelstunde")
SHIFTED_DAY = _words(r"gas ?(?:day|date|tag|dag)|efa \w+|journée gazière")
BID = _words(r"bids?|buy|geld|bied|achat")
OFFER = _words(r"offers?|ask|sell|brief|laat|vente")
PRICE = _words(r"price|prices|settle|settlement(?! period)|mid|close|preis|prijs|prix|precio|prezzo")
SETTLEMENT = _words(r"(?:settles?|settled|settlement|settl?|abrechnungspreis)(?! period| point)")
EARLIER = _words(r"prior|prev|previous|yesterday|vortag")
OPEN = _words(r"open|high|low|eröffnung|erster|hoch|tief")
CLOSE = _words(r"(?<!adj )(?<!adjusted )close|last|schluss\w*")
NO_PRICE = _words(
    r"volume|vol|volumen|qty|quantity|size|lots|trades|open int\w*|oi|change|chg|chge|\+/-|%|year|days|hours|(?:pt)?id"
)
MARKET = _words(
    r"hub|area|zone|\w*node|region|regionid|market|location|point|country|commodity|currency|unit|ptid|gebiet"
)
REMARK = _words(
    r"\w*comments?|notes?|remarks?|\w*status|flag|dst\w*|repeated|time ?zone|zeitzone|tz|weekday|holiday|bemerkung"
)
INTERVAL = _words(r"interval|quarter|minutes?|min|period[oe]?|viertelstunde")
ZONE = _words(r"time ?zone|zeitzone|tz")
