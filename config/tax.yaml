datasets:
  epf-people:
    source: synthetic:epf-tax
    description: People like those of the Spanish budget survey of 1990-91, with net incomes.
    weight: weight

studies:
  epf-tax-reform:
    method: tax_reform
    title: The Spanish income tax reform of 1999
    data: epf-people
    inputs: [relation, female, disability, contribution_group, pension_income,
             unemployment_benefit, self_employment_income, capital_income, cadastral_value,
             mortgage_interest, mortgage_capital, mortgage_years, rent, childcare, medical_expenses]
    baseline: es-1998
    reform: es-1999
    uprate: 1.4
    net_of: es-1998
    strata: stratum
    accounts: [3]
