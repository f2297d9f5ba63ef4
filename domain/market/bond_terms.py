"""A bond's terms, and the words that files may use for them."""

import re
from dataclasses import dataclass, field
from datetime import date

NONE = "none"
UNRATED = "NR"

# Best first. The tenth of each is the lowest investment grade.
_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C SD RD D"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
RATINGS = {"sp": _LETTERS.split(), "moodys": _MOODYS.split(), "fitch": _LETTERS.split()}
INVESTMENT_GRADES = 10

FEATURES = (
    *("144a", "mtn", "zero", "step_up", "make_whole", "callable", "putable", "sinking"),
    *("perpetual", "toggle", "floating", "fixed_to_floating", "convertible", "warrant"),
    *("preferred", "drd", "qdi", "structured", "linked", "defaulted", "private"),
)
DAY_COUNTS = ("30/360", "30/360 NON-EOM", "30E/360", "ACT/ACT", "ACT/360", "ACT/365")
FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)

_OTHER_SPELLINGS = {
    "features": {
        "call": "callable",
        "put": "putable",
        "puttable": "putable",
        "pik": "toggle",
        "sinkingfund": "sinking",
        "sinkable": "sinking",
        "zerocoupon": "zero",
        "fixedtofloat": "fixed_to_floating",
        "variable": "fixed_to_floating",
        "frn": "floating",
        "floater": "floating",
        "floatingrate": "floating",
        "makewholecall": "make_whole",
        "warrants": "warrant",
        "default": "defaulted",
    },
    "seniority": {
        **dict.fromkeys(("sr", "srunsecured", "seniorunsecured", "unsecured"), "senior"),
        **dict.fromkeys(("sub", "srsubordinated", "seniorsubordinated"), "subordinated"),
    },
    "country": dict.fromkeys(("us", "usa", "unitedstates", "unitedstatesofamerica"), "US"),
    "day_count": {
        "30360us": "30/360",
        "30u360": "30/360",
        "actualactual": "ACT/ACT",
        "actacticma": "ACT/ACT",
        "uswitactact": "ACT/ACT",
        "act365f": "ACT/365",
        "actual360": "ACT/360",
        "actual365": "ACT/365",
    },
}
TEXT_TERMS = (
    *("issuer", "maturity", "currency", "country", "seniority", "features", "day_count"),
    *RATINGS,
)


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def _one_of(term: str, text: str, accepted: tuple[str, ...]) -> str:
    spellings = {_key(word): word for word in accepted} | _OTHER_SPELLINGS[term]
    if _key(text) not in spellings:
        raise ValueError(f"{text!r} is not among the accepted {term}: {', '.join(accepted)}")
    return spellings[_key(text)]


def read_features(text: str) -> tuple[str, ...]:
    words = (word.strip() for word in re.split(r"[|,;]", text))
    return tuple(
        sorted({_one_of("features", w, FEATURES) for w in words if w.lower() not in ("", NONE)})
    )


def spell_term(term: str, text: str) -> str:
    """Gives a term's stored spelling, or raises ValueError with the accepted ones."""
    text = text.strip()
    if term in RATINGS:
        known = {each.upper(): each for each in RATINGS[term]}
        known |= dict.fromkeys(("", "NONE", "NR", "WR", "WD"), UNRATED)
        if (rating := known.get(text.upper().replace("\u2212", "-"))) is None:
            raise ValueError(f"{text!r} is not a rating. Use {' '.join(RATINGS[term])}, NR or WR")
        return rating
    if term == "features":
        return "|".join(read_features(text)) or NONE
    if term == "day_count":
        return _one_of(term, text or DAY_COUNTS[0], DAY_COUNTS)
    if term == "issuer" and not text:
        return NONE
    if not (text and text.isprintable()):
        raise ValueError(f"a bond needs its {term}, in plain text")
    usual = {"currency": text.upper(), "country": text.upper(), "seniority": text.lower()}
    return _OTHER_SPELLINGS.get(term, {}).get(_key(text), usual.get(term, text))


@dataclass(frozen=True)
class BondTerms:
    """A bond's terms as each was last stated, and the day from which each holds."""

    id: str
    values: dict[str, float | str] = field(default_factory=dict)
    since: dict[str, date] = field(default_factory=dict)

    def number(self, term: str) -> float:
        return float(self.values[term])

    def text(self, term: str, otherwise: str = NONE) -> str:
        return str(self.values.get(term, otherwise))

    @property
    def maturity(self) -> date:
        text = self.text("maturity")
        return date.max if text == NONE else date.fromisoformat(text)

    @property
    def is_defaulted(self) -> bool:
        return "defaulted" in self.text("features").split("|")

    @property
    def is_redeemed(self) -> bool:
        return self.values.get("par_outstanding") == 0
