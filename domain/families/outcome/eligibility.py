"""10: which bonds the rulebook admits."""

from collections.abc import Collection
from datetime import date

from domain.market.bond_terms import INVESTMENT_GRADES, RATINGS, UNRATED, BondTerms, read_features
from domain.market.calendar import add_months, month_end
from domain.market.evidence import Input, LeftOut

FEATURES = frozenset({"144a", "mtn", "zero", "step_up"})
SMALLEST_PAR = 250_000_000
LONGEST_MONTHS = 36
_NEEDED = (
    *("currency", "country", "seniority", "par_outstanding", "features"),
    *("coupon", "frequency", "maturity"),
)


def exclusion(terms: BondTerms, day: date, also_allowed: Collection[str]) -> LeftOut | None:
    """Gives the first rule that the bond fails, with the term that fails it."""

    def fails(term: str, reason: str) -> LeftOut:
        return LeftOut(input=term_input(terms, term), reason=reason)

    for term in _NEEDED:
        if term not in terms.values:
            return fails(term, "this_term_is_not_known")
    if terms.text("currency") != "USD":  # 10a, 10f
        return fails("currency", "it_is_not_in_US_dollars")
    if terms.text("country") != "US":  # 10a, 10g
        return fails("country", "its_issuer_is_not_a_US_corporation")
    if terms.text("seniority") not in ("senior", "subordinated"):  # 10d
        return fails("seniority", "it_is_not_senior_or_subordinated")
    if terms.number("par_outstanding") < SMALLEST_PAR:  # 10m
        return fails("par_outstanding", "it_is_under_250_million")
    rated = [agency for agency in RATINGS if terms.text(agency, UNRATED) != UNRATED]
    if not rated:  # 10j
        return fails("sp", "no_agency_rates_it")
    for agency in rated:
        if RATINGS[agency].index(terms.text(agency)) >= INVESTMENT_GRADES:  # 10j
            return fails(agency, "it_is_below_investment_grade")
    # 10b, 10c, 10e, 10k and 10l. Reading: a make-whole call is a call.
    if not set(read_features(terms.text("features"))) <= FEATURES.union(also_allowed):
        return fails("features", "it_has_an_excluded_feature")
    if terms.maturity <= month_end(add_months(day, 1)):  # 10i
        return fails("maturity", "it_matures_by_the_end_of_next_month")
    if terms.maturity > add_months(day, LONGEST_MONTHS):  # 10h
        return fails("maturity", "it_matures_in_more_than_3_years")
    return None


def term_input(terms: BondTerms, term: str) -> Input:
    return Input.of(terms.id, term, terms.values.get(term), terms.since.get(term))
