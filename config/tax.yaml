datasets:
  epf-people:
    source: synthetic:epf-tax
    description: People like those of the Spanish budget survey of 1990-91, with net incomes.
    weight: weight

  ecpf-demand:
    source: synthetic:ecpf-demand
    description: 6,100 couples like those of the Spanish ECPF, each seen for eight quarters.
    id: household
    time: year
    quarter: quarter
    derive:
      log_income: log(income / cpi)
      log_income_squared: log_income ^ 2
      real_expenditure: 100 * expenditure / cpi
    labels:
      w_clothing: clothing
      w_alcohol: alcohol
      w_out: eating out
      w_entertainment: entertainment
      w_personal_care: personal care
      w_tobacco: tobacco
      w_transport: transport
      w_other: other
      w_rest: the rest
      w_rest_and_tobacco: the rest
      expenditure: pesetas a quarter
      children_0_4: child 0–4
      children_5_8: child 5–8
      children_9_13: child 9–13
      children_14_17: child 14–17
      adults_18_24: adult 18–24
      persons: household size
      wife_works: wife works
      age_head: the head's age
      rural: rural
      smoker: smokers
      non_smoker: non-smokers
      log_income: log income
      log_income_squared: its square

studies:
  ecpf-households:  # stands in for the study of this name in demand.yaml
    method: quaids
    data: ecpf-demand
    shares: [w_clothing, w_alcohol, w_out, w_entertainment, w_personal_care, w_transport, w_other, w_rest_and_tobacco]
    prices: [p_clothing, p_alcohol, p_out, p_entertainment, p_personal_care, p_transport, p_other, p_rest]
    expenditure: expenditure
    demographics: [children_0_4, children_5_8, children_9_13, children_14_17, adults_18_24, wife_works, age_head, rural]
    alpha0: 13
    instruments: [log_income, log_income_squared]
    models:
      - {name: Within, estimator: within, brief: true}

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
