"""Some of a study's bootstrap draws, so that they can run as separate jobs."""

import pandas as pd

from hearthstat.config.sections import Section
from hearthstat.errors import located
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.infrequent_purchase.estimators import Estimators
from hearthstat.methods.infrequent_purchase.sample import study_sample
from hearthstat.methods.infrequent_purchase.spec import PANEL, completed


def study_draws(dataset: Dataset, settings: Section, numbers: range) -> pd.DataFrame:
    roles = dataset.provenance.roles
    study: Section = {**completed(settings, roles), "bootstrap": numbers, "debias": False}
    estimators, tables = Estimators(study_sample(dataset, study)[0], study, roles), []
    for model in (model for model in study["models"] if model in PANEL):
        with located(model):
            tables.append(estimators.fit(model).details["bootstrap"].assign(model=model))
    return pd.concat(tables, ignore_index=True)
