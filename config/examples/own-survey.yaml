# A starting point for repeated cross-sections in your own files. Edit it, and then:
#   hearthstat check config.yaml    # shows what it reads
#   hearthstat run config.yaml      # writes results/ beside this file
datasets:
  households:
    source: waves/*.csv  # relative to this file; also Stata, SPSS, SAS, Excel, R or Parquet
    rename: {hhinc: income}  # from the files' names to the ones used below
    missing: {income: [-9]}  # codes that mean "no answer"
    deflate: {columns: [income, spending], index: cpi}  # a column, or a table by period
    derive:
      born: year - age
      log_income: log(income)
      log_spending: log(spending)
    keep: [22 <= age <= 75, income > 0]  # the report counts the rows that each drops
    time: year  # add `quarter` or `month` if the survey has one
    weight: weight  # and any `strata`, `cluster`, `replicate_weights` or `implicate`
    labels: {log_income: log income, log_spending: log spending}

studies:
  # First, do these files give the figures that the survey's producer publishes?
  overview:
    method: describe
    data: households
    variables: [income, spending]
    statistics: [mean, median, gini]

  # How do shocks to a cohort's income pass into its spending?
  shocks:
    method: ma_system
    data: households
    cohorts: &cohorts
      birth_year: born
      bands: [[1940, 1949], [1950, 1959]]  # both ends included
      min_cell_size: 20
    detrend: {degree: 2}  # a polynomial in age, for each cohort
    choices: [log_spending]
    incomes: [log_income]
    orders: [0, 1]  # one model for each lag length
    invertible: true
    # replications: 200  # `hearthstat run config.yaml validation` then checks its intervals

  # How much of the cohorts' movement is common to all of them?
  cycle:
    method: dynamic_index
    data: households
    cohorts: *cohorts
    detrend: {degree: 2}
    variables: [log_spending, log_income]
    factor_order: 1
    horizon: 10
