"""The tables, figure and words of a `vat_reform` study."""

import pandas as pd

from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.methods.tax_reform.grouped import (
    DECILES,
    GAINS,
    Measure,
    billions,
    by_group,
    by_measure,
    gains_figure,
    headline,
    measure_cells,
    rows_of,
    winners_and_losers,
)
from hearthstat.models.policy.vat.rates import OTHER
from hearthstat.reporting.exhibits import Cell, Figure, Section, Table, grid
from hearthstat.reporting.words import Number, errors_note, stated

UNITS = {"uniform": "percentage points", "proportional": "per cent of each rate"}
WEIGHTED = "percentage points at a weight of one"


def _unit(result: StudyResult) -> str:
    rise = result.facts["rise"]
    return UNITS[rise] if isinstance(rise, str) else WEIGHTED


def _summary(terms: pd.DataFrame, result: StudyResult) -> Table:
    data = rows_of(terms, "summary")
    cost = data["estimate"].abs().max()
    measures = {
        "rise": Measure(f"Rise in VAT ({_unit(result)})", 3, 0.01),
        "rise_at_fixed_shares": Measure("The rise if budget shares did not respond", 3, 0.01),
        "cost": billions("Cost of the income tax reform", cost),
        "raised": billions("Extra VAT and excises", cost),
        "loss": billions("Equivalent loss", cost),
        "loss_less_tax": billions("Loss less extra tax", cost / 100),
    }
    note = (
        "Pesetas a year; a billion is a thousand million. The cost is net of any change in "
        "contributions and benefits. Loss less extra tax is the excess burden only if the "
        "income tax gain is spent: otherwise it also holds the tax lost as real spending falls."
    )
    return by_measure("summary", "The rise that restores revenue", note, data, measures)


def _rates(terms: pd.DataFrame, labels: Labels) -> Table:
    def name(good: str) -> str:
        return "Goods outside the system" if good == OTHER else labels.heading(good)

    data = rows_of(terms, "rates")
    old = data[data["measure"] == "old_rate"].itertuples()
    cells = [Cell(name(row.group), "Old rate (%)", Number(row.estimate, 2)) for row in old]
    measures = {
        "new_rate": Measure("New rate (%)", 2),
        "price_change": Measure("Price change (%)", 2),
    }
    cells += measure_cells(data, measures, name)
    note = f"Consumer prices change as if all of the tax is passed on. {errors_note()}"
    return Table("rates", "VAT rates and prices", note, data, *grid(cells, "Good"))


def _burdens(terms: pd.DataFrame) -> Table:
    measures = {
        "extra_tax": Measure("Extra tax"),
        "loss": Measure("Equivalent loss"),
        "per_cent": Measure("Loss (% of spending)", 2),
        "spending": Measure("Spending"),
    }
    note = (
        "Mean pesetas a year. The equivalent loss is what a household would give up at the old "
        "prices to avoid the new ones. Deciles are of households by total spending, goods outside "
        "the system included. Age is the older householder's."
    )
    data = rows_of(terms, "burdens")
    return by_group("burdens", "Extra VAT and equivalent losses", note, data, measures)


def _net(terms: pd.DataFrame) -> list[Table | Figure]:
    data = rows_of(terms, "net")
    note = f"The gain from the income tax reform less the equivalent loss from VAT. {DECILES}"
    return [
        by_group("net", "Net winners and losers", f"Mean pesetas a year. {note}", data, GAINS),
        gains_figure("net_gains", "Who gains from the two reforms together", note, data),
    ]


def _model(result: StudyResult, terms: pd.DataFrame) -> str:
    facts = result.facts
    text = (
        f"VAT rates change until they recover the cost of the study “{facts['tax_reform']}”. "
        f"Households respond as in the model “{facts['model']}” of the study “{facts['quaids']}”, "
        "each keeping its own share residuals. "
    )
    if spent := facts["spent_share"]:
        text += f"They spend {100 * spent:g}% of their gain from the income tax reform."
    else:
        text += "Total spending stays as it was, so the gain from income tax is not spent."
    if OTHER in facts:
        text += (
            " Goods outside the system keep their quantities, and their extra cost comes off "
            "the budget."
        )
    text += " Standard errors cover the sampling of households and the demand coefficients."
    if "truth" in terms:
        text += (
            " The truth is the same calculation on the whole simulated population, with the "
            "simulator's demand coefficients."
        )
    return text


def describe(result: StudyResult, labels: Labels) -> Section:
    terms = result.estimates()
    rise = stated(100 * headline(terms, "summary.all.rise"), 2, _unit(result))
    finding = (
        f"Revenue is restored by a change in VAT of {rise}. From both reforms together, "
        f"{winners_and_losers(terms, 'net')}."
    )
    exhibits = [_summary(terms, result), _rates(terms, labels), _burdens(terms), *_net(terms)]
    return Section(_model(result, terms), finding, exhibits)
