# A starting point for repeated cross-sections in your own files. Copy it beside the data, edit it,
# and run:  ./run --configfile path/to/own-survey.yaml --directory path/to
datasets:
  households:
    source: waves/*.csv  # relative to this file; CSV, Parquet or Stata
    rename: {hhinc: income}
    missing: {income: [-9]}
    deflate: {columns: [income, spending], index: cpi}
    derive:
      born: year - age
      log_income: log(income)
      log_spending: log(spending)
    keep: [22 <= age <= 75, income > 0]
    time: year
    weight: weight
    labels: {log_income: log income, log_spending: log spending}

studies:
  shocks:
    method: ma_system
    data: households
    cohorts: &cohorts
      birth_year: born
      bands: [[1940, 1949], [1950, 1959]]
      min_cell_size: 20
    detrend: {degree: 2}
    choices: [log_spending]
    incomes: [log_income]
    orders: [0, 1]
    invertible: true

  cycle:
    method: dynamic_index
    data: households
    cohorts: *cohorts
    detrend: {degree: 2}
    variables: [log_spending, log_income]
    factor_order: 1
    horizon: 10
