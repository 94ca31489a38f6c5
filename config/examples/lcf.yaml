# UK Living Costs and Food Survey: the derived household files, one a year. Their
# names change letter case between years. They have no year column, so it is taken from the path.
title: UK cohorts' spending and income
datasets:
  lcf:
    source: lcf/*dvhh*.tab
    read: {case: lower, from_path: {year: '(20\d\d)[^/]*$'}}
    derive:
      # From 2015 a file covers April to March, so its first three months fall in the next year.
      year: year + (year >= 2015 and a055 <= 3)
      born: year - p396p  # the household reference person's age
      log_spending: where(p600t > 0, log(p600t))  # weekly
      log_income: where(p389p > 0, log(p389p))
    time: year
    month: a055
    frequency: quarter
    weight: weighta
    labels: {log_spending: log spending, log_income: log income}
studies:
  shocks:
    method: ma_system
    data: lcf
    cohorts: {birth_year: born, bands: [[1945, 1959], [1960, 1974]], min_cell_size: 20}
    detrend: {degree: 2, seasons: true}
    choices: [log_spending]
    incomes: [log_income]
    invertible: true
