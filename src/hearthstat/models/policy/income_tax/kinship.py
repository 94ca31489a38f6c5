"""Who is whose partner and parent. A link is a row number, or −1 for nobody."""

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.policy.income_tax.inputs import LINKS

NOBODY = -1
MAJORITY = 18
RELATIONS = {"head": 1, "partner": 2, "child": 3, "parent": 4, "other": 5}
YOUNGEST_PARENT, USUAL_PARENT = 15, 30  # years older than the child


def of_linked(values: np.ndarray, link: np.ndarray, otherwise: float = 0) -> np.ndarray:
    return np.where(link >= 0, values[link], otherwise)


def best_of(group: np.ndarray, rows: np.ndarray, groups: int, *scores: np.ndarray) -> np.ndarray:
    """In each group, which of `rows` has the highest score. Later scores break ties."""
    left = np.arange(len(rows))
    for score in scores:
        top = np.full(groups, -np.inf)
        np.maximum.at(top, group[left], score[left])
        left = left[score[left] == top[group[left]]]
    best = np.full(groups, NOBODY)
    best[group[left[::-1]]] = rows[left[::-1]]
    return best


def _refuse(bad: np.ndarray, persons: pd.DataFrame, column: str, problem: str) -> None:
    if bad.any():
        raise HearthstatError(
            f"column '{column}', household {persons['household'].to_numpy()[bad][0]} "
            f"({bad.sum()} rows in all): {problem}"
        )


def _from_identifiers(persons: pd.DataFrame, home: np.ndarray) -> list[np.ndarray]:
    require_known(["person"], persons.columns, "column")
    codes, names = pd.factorize(persons["person"])
    members = pd.Index(home * (len(names) + 1) + codes)
    problem = "an identifier is missing or repeated. Give each member their own."
    if not members.is_unique or (codes < 0).any():
        _refuse((codes < 0) | members.duplicated(), persons, "person", problem)
    links = []
    for column in LINKS:
        link = np.full(len(home), NOBODY)
        if column in persons:
            named = ~pd.isna(given := persons[column].to_numpy())
            named[named] = given[named] != 0
            wanted = given[named]
            link[named] = members.get_indexer(
                home[named] * (len(names) + 1) + names.get_indexer(wanted)
            )
            problem = "it names no other member. Make it missing, or keep that member's row."
            _refuse((named & (link < 0)) | (link == np.arange(len(home))), persons, column, problem)
        links.append(link)
    partner = links[0]
    one_sided = (partner >= 0) & (partner[partner] != np.arange(len(home)))
    _refuse(one_sided, persons, "partner", "partners must name each other. Correct it.")
    return links


def relation_codes(persons: pd.DataFrame) -> np.ndarray:
    relation = persons["relation"]
    if not pd.api.types.is_numeric_dtype(relation):
        require_known(relation.dropna().unique(), RELATIONS, "value of 'relation' called")
        relation = relation.astype(object).map(RELATIONS)
    return relation.to_numpy(float, na_value=np.nan)


def _from_relations(persons: pd.DataFrame, home: np.ndarray, age: np.ndarray) -> list[np.ndarray]:
    codes = relation_codes(persons)
    head, mate, child, parent = (codes == code for code in (1, 2, 3, 4))
    heads, mates, elders = (np.bincount(home, kind)[home] for kind in (head, mate, parent))
    problem = "it needs one head, and at most one partner and two parents. Recode it."
    _refuse((heads != 1) | (mates > 1) | (elders > 2), persons, "relation", problem)

    def the(kind: np.ndarray) -> np.ndarray:
        rows = np.flatnonzero(kind)
        return best_of(home[rows], rows, home.max() + 1, age[rows])[home]

    elder = the(parent)
    other_elder = the(parent & (elder != np.arange(len(home))))
    return [
        np.select([head, mate], [the(mate), the(head)], NOBODY),
        np.select([child, head], [the(head), elder], NOBODY),
        np.select([child, head], [the(mate), other_elder], NOBODY),
    ]


def stated_links(persons: pd.DataFrame, home: np.ndarray, age: np.ndarray) -> list[np.ndarray]:
    """The partner and two parents, from identifiers if there are any, or else from `relation`."""
    if any(column in persons for column in LINKS):
        return _from_identifiers(persons, home)
    if "relation" in persons:
        return _from_relations(persons, home, age)
    return [np.full(len(home), NOBODY) for _ in LINKS]


def with_guardians(
    parents: np.ndarray, partner: np.ndarray, home: np.ndarray, age: np.ndarray, income: np.ndarray
) -> np.ndarray:
    """Give a minor with no parent the adult nearest to 30 years older, and that adult's partner."""
    alone = np.flatnonzero((age < MAJORITY) & (parents < 0).all(axis=0) & (partner < 0))
    if not len(alone):
        return parents
    adults = np.flatnonzero((age >= MAJORITY) & np.isin(home, home[alone]))
    pairs = pd.DataFrame({"home": home[alone], "minor": np.arange(len(alone))}).merge(
        pd.DataFrame({"home": home[adults], "adult": adults})
    )
    minor, adult = pairs["minor"].to_numpy(), pairs["adult"].to_numpy()
    older = age[adult] - age[alone[minor]]
    minor, adult, older = (values[older >= YOUNGEST_PARENT] for values in (minor, adult, older))
    guardian = best_of(minor, adult, len(alone), -abs(older - USUAL_PARENT), income[adult], older)
    parents = parents.copy()
    parents[:, alone] = guardian, of_linked(partner, guardian, NOBODY)
    return parents
