"""The keys of a `vat_reform` study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from hearthstat.config.project import Config
from hearthstat.data.regressors import mentioned
from hearthstat.errors import HearthstatError, listing, require_known
from hearthstat.methods.quaids.spec import METHOD as QUAIDS
from hearthstat.methods.study import Method, SurveyStudy
from hearthstat.methods.tax_reform.spec import METHOD as TAX_REFORM
from hearthstat.models.policy.vat.rates import OTHER, Rates, demand_columns, read_rates
from hearthstat.options import Column, Key, Positive


@dataclass(frozen=True, kw_only=True)
class VatStudy(SurveyStudy):
    tax_reform: str
    quaids: str
    rates: Mapping[str, float]
    to_pesetas: Positive
    model: str | None = None
    excises: Mapping[str, float] | None = None
    excise_changes: Mapping[str, float] | None = None
    rise: str | Mapping[str, float] = "uniform"
    other_spending: Column | None = None
    spent_share: Annotated[float, Key(minimum=0, maximum=1)] = 0

    def taxes(self, goods: Sequence[str]) -> Rates:
        return read_rates(list(goods), self.rates, self.excises, self.excise_changes, self.rise)

    def upstream(self) -> list[str]:
        return [self.tax_reform, self.quaids]

    def columns(self) -> dict[str, list[str]]:
        goods = [good for good in self.rates if good != OTHER]
        return {"data": ["household"], "rates": goods} | super().columns()

    def check(self, config: Config) -> None:
        TAX_REFORM.found_in(config, self.tax_reform)
        demand = QUAIDS.found_in(config, self.quaids)
        models = demand.systems(config.datasets[demand.data])
        name = self.model or next(iter(models))
        require_known([name], models, f"model in {self.quaids} called")
        if not (options := models[name]).prices or options.restrictions != "symmetry":
            raise HearthstatError(
                f"the demand model '{name}' has no cost function. Choose a `model` with `prices` "
                "and with symmetry imposed."
            )
        self.taxes(options.shares)
        # Only named columns are read from files, and these are named in another study.
        if (read := config.reading_plan(self.data).get("columns")) is not None:
            known = {*read, *config.datasets[self.data].get("derive", {})}
            needed = demand_columns(options.variables)
            if unread := [entry for entry in needed if not known & set(mentioned(entry))]:
                raise HearthstatError(
                    f"the demand system also needs {listing(unread)}. List them under `columns` in "
                    f"datasets.{self.data}, or `derive` them there."
                )


METHOD = Method(
    "vat_reform", VatStudy, "tax", memory=(2000, 0), whole_table=True, refits="upstream"
)
