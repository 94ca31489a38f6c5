"""The income tax of each person in a table."""

import pandas as pd

from hearthstat.policy.tax.filing import by_person, file_returns
from hearthstat.policy.tax.inputs import CAPITAL, EARNINGS, Uprating
from hearthstat.policy.tax.people import read_people
from hearthstat.policy.tax.systems import SystemSpec, load_system
from hearthstat.policy.tax.withholding import grossed_up

COLUMNS = (
    "gross_income",
    "contributions",
    "taxable_income",
    "liability",
    "credits",
    "tax_due",
    "disposable_income",
    "files_jointly",
    "must_file",
)


def income_tax(
    persons: pd.DataFrame,
    system: SystemSpec = "es-1999",
    *,
    net_of: SystemSpec | None = None,
    uprate: Uprating = 1.0,
    currency: str | float = "pesetas",
) -> pd.DataFrame:
    """Each person's `tax_due` and the amounts behind it, in pesetas a year, indexed as `persons`.

    Only `household`, `age` and `labour_income` are needed. `system` is a name, or a mapping such
    as {"base": "es-1999", "minimum.personal": 600_000}. Incomes are gross, unless `net_of` names
    the system whose withholding and contributions were taken from them. A family files jointly
    if that is cheaper, and its members then share the tax in proportion to their gross incomes.
    """
    law, people = load_system(system), read_people(persons, uprate, currency)
    if net_of is not None:
        people = grossed_up(people, load_system(net_of))
    filing = file_returns(people, law)
    result = by_person(filing)
    columns = {name: filing.people[name] for name in (*EARNINGS, *CAPITAL)}
    columns |= {name: result[name] for name in COLUMNS}
    listed = {name: values[: len(persons)] for name, values in columns.items()}
    return pd.DataFrame(listed, persons.index)
