"""Each synthetic survey's columns, so that a config is checked without drawing its surveys."""

_FES = "year quarter age couple employee region persons rpi income"
_CHILDREN = "children_0_4 children_5_8 children_9_13"
_ADULT = "clothing alcohol out entertainment personal_care transport other"
_BIRTHS = "food alcohol tobacco adult_clothing child_clothing energy health transport entertainment"


def _each(prefix: str, goods: str) -> str:
    return " ".join(prefix + good for good in goods.split())


_BUDGETS = (
    f"household rural age_head wife_works {_CHILDREN} children_14_17 adults_18_24 expenditure "
    f"{_each('w_', _ADULT)} w_rest_and_tobacco {_each('p_', _ADULT)} p_rest"
)
_DEMAND = (
    f"{_BUDGETS} university homeowner city other_adults wave year quarter age_wife persons "
    "head_works income smoker non_smoker cpi w_tobacco w_rest p_tobacco"
)
COLUMNS = {
    "ecpf-clothing": (
        f"household wave year quarter share log_spending log_price {_CHILDREN} wife_works "
        "log_income rainfall age_head rural"
    ),
    "ecpf-demand": _DEMAND,
    "ecpf-regions": f"{_DEMAND} region",
    "epf-tax": (
        f"{_BUDGETS} weight stratum cadastral_value mortgage_interest mortgage_capital "
        "mortgage_years rent medical_expenses childcare relation age female labour_income "
        "self_employment_income unemployment_benefit pension_income capital_income "
        "contribution_group disability durables"
    ),
    "shiw": "person year age earnings sector education degree",
    "ecpf-births": (
        "household year quarter age_head university income older_children young_children "
        f"{_each('children_aged_', '0 1 2')} {_each('boys_aged_', '0 1 2')} "
        f"{_each('price_', _BIRTHS)} price_meals_out price_other real_rate wife_works "
        "wife_full_time wife_part_time wife_status other_earners born_head "
        f"{_BIRTHS} baby_clothing meals_out other spending"
    ),
    "fes-cars": f"{_FES} car_spending car_price",
    "fes-cars-aggregate": f"{_FES} car_spending car_price",
    "fes-consumption": f"{_FES} consumption",
    "fes-consumption-interest": f"{_FES} consumption real_rate",
    "fes-income": f"{_FES} consumption",
    "fes-interest": f"{_FES} consumption real_rate",
    "fes-system": f"{_FES} consumption real_rate durables",
}
