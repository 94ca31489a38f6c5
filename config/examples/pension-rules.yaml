# Pensions from parameters alone, under several sets of rules. The numbers are illustrative.
title: Retirement ages, growth and coefficients

studies:
  retirement:
    title: Pensions of two kinds of worker
    method: pensions
    units: thousands of euros a year
    workers: 10000
    groups:
      Graduates:
        share: 1
        entry_age: 25
        process: {var_permanent: 0.03, var_walk: 0.004, var_transitory: 0.03}
        log_earnings: {25: 3.1, 40: 3.7, 55: 3.95, 70: 3.95}
      Others:
        share: 3
        entry_age: 20
        process: {var_permanent: 0.03, alpha: 0.55, var_transitory: 0.034, var_initial: 0.03}
        wage_growth: 0.005
        mean_wage: 28
        mean_wage_age: 50
    rules:
      retirement_age: 67
      coefficients: 2025
      contribution_rate: 0.33
      earnings_ceiling: 55.448
    scenarios:
      Retire at 64: {retirement_age: 64}
      Slow growth: {gdp_growth: 0.005}
      Table of 2013: {coefficients: 2013}
