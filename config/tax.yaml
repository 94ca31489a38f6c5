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

  epf-vat-reform:
    method: vat_reform
    title: The VAT rise that pays for the 1999 reform
    description: >-
      VAT rates follow the thesis's table 4.3, with one rate for each good. The excises are invented.
    data: epf-people
    tax_reform: epf-tax-reform
    quaids: ecpf-households
    model: Within
    to_pesetas: 5.6  # four quarters, at the prices of 1999
    other_spending: durables
    rates: {w_clothing: 0.16, w_alcohol: 0.16, w_out: 0.07, w_entertainment: 0.07,
            w_personal_care: 0.16, w_transport: 0.07, w_other: 0.16, w_rest_and_tobacco: 0.07}
    excises: {w_alcohol: 0.2, w_transport: 0.2}
    labels: {w_clothing: clothing, w_alcohol: alcohol, w_out: eating out,
             w_entertainment: entertainment, w_personal_care: personal care,
             w_transport: transport, w_other: other, w_rest_and_tobacco: the rest}
