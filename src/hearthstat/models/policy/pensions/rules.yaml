# Italian pension rules. A study's `rules` and `scenarios` override the `value`s.
rules:
  retirement_age:
    value: 60
    unit: the last age worked, which is also the age of the coefficient
    source: Borella (2001), section 4.4
  accrual_rate:
    value: 0.02
    unit: share of reference pay for each year worked
    source: Borella (2001), section 4.3
  max_years:
    value: 40
    unit: years that count towards the earnings-based pension
    source: https://www.pmi.it/economia/lavoro/368799/pensioni-retributive-aliquote-rendimento.html
  averaging_years:
    value: {private: 5, public: 1}
    unit: final years whose mean is the reference pay, by sector
    source: Borella (2001), section 4.3
  earnings_ceiling:
    value: null
    unit: reference pay above which accrual falls, in the units of earnings
    source: None binds in Borella (2001)
  accrual_above_ceiling:
    value: [[1.0, 0.015], [1.33, 0.0125], [1.66, 0.01]]
    unit: where each slice starts, as a multiple of the ceiling, and its accrual rate
    source: >-
      Law 67/1988, article 21(6), for years worked to 1992, as reported in
      https://www.pmi.it/economia/lavoro/368799/pensioni-retributive-aliquote-rendimento.html
  minimum_pension:
    value: null
    unit: the lowest earnings-based pension, in the units of earnings
    source: None binds in Borella (2001)
  contribution_rate:
    value: 0.327
    unit: share of gross pay, from worker and employer together
    source: Borella (2001), section 4.3, for 1998
  gdp_growth:
    value: 0.015
    unit: real yearly rate at which contributions compound
    source: Borella (2001), section 4.3
  contribution_floor:
    value: null
    unit: the lowest yearly pay on which contributions are due, in the units of earnings
    source: None binds in Borella (2001)
  contribution_ceiling:
    value: null
    unit: the highest yearly pay on which contributions are due, in the units of earnings
    source: None binds in Borella (2001)
  coefficients:
    value: 1996
    unit: a year, for the table below that was then in force, or per cent by age
    source: Borella (2001) prints no coefficient; this table was in force when she wrote

# Transformation coefficients: the yearly pension as a per cent of the notional account, by age.
# The figures come from a public pension calculator's transcription of the acts, not from the acts
# themselves. `confirmed` lists the ages that a second published source agrees with.
coefficient_tables:
  - years: [1996, 2009]
    source: Law 335/1995, table A
    confirmed: ages 58, 59 and 65
    per_cent: {
      57: 4.720, 58: 4.860, 59: 5.006, 60: 5.163, 61: 5.334, 62: 5.514, 63: 5.706, 64: 5.911,
      65: 6.136}
  - years: [2010, 2012]
    source: Law 247/2007
    confirmed: age 65
    per_cent: {
      57: 4.419, 58: 4.538, 59: 4.664, 60: 4.798, 61: 4.940, 62: 5.093, 63: 5.257, 64: 5.432,
      65: 5.620}
  - years: [2013, 2015]
    source: Decree of 15 May 2012
    confirmed: age 65
    per_cent: {
      57: 4.304, 58: 4.416, 59: 4.535, 60: 4.661, 61: 4.796, 62: 4.940, 63: 5.094, 64: 5.259,
      65: 5.435, 66: 5.624, 67: 5.826, 68: 6.046, 69: 6.283, 70: 6.541}
  - years: [2016, 2018]
    source: Decree of 22 June 2015
    confirmed: all ages
    per_cent: {
      57: 4.246, 58: 4.354, 59: 4.468, 60: 4.589, 61: 4.719, 62: 4.856, 63: 5.002, 64: 5.159,
      65: 5.326, 66: 5.506, 67: 5.700, 68: 5.910, 69: 6.135, 70: 6.378}
  - years: [2019, 2020]
    source: Decree of 15 May 2018
    confirmed: age 65
    per_cent: {
      57: 4.200, 58: 4.304, 59: 4.414, 60: 4.532, 61: 4.657, 62: 4.790, 63: 4.932, 64: 5.083,
      65: 5.245, 66: 5.419, 67: 5.604, 68: 5.804, 69: 6.021, 70: 6.257, 71: 6.513}
  - years: [2021, 2022]
    source: Decree of 1 June 2020
    confirmed: all ages
    per_cent: {
      57: 4.186, 58: 4.289, 59: 4.399, 60: 4.515, 61: 4.639, 62: 4.770, 63: 4.910, 64: 5.060,
      65: 5.220, 66: 5.391, 67: 5.575, 68: 5.772, 69: 5.985, 70: 6.215, 71: 6.466}
  - years: [2023, 2024]
    source: Decree of 1 December 2022
    confirmed: all ages
    per_cent: {
      57: 4.270, 58: 4.378, 59: 4.493, 60: 4.615, 61: 4.744, 62: 4.882, 63: 5.028, 64: 5.184,
      65: 5.352, 66: 5.531, 67: 5.723, 68: 5.931, 69: 6.154, 70: 6.395, 71: 6.655}
  - years: [2025, 2026]
    source: Decree of 20 November 2024
    confirmed: all ages
    per_cent: {
      57: 4.204, 58: 4.308, 59: 4.419, 60: 4.536, 61: 4.661, 62: 4.795, 63: 4.936, 64: 5.088,
      65: 5.250, 66: 5.423, 67: 5.608, 68: 5.808, 69: 6.024, 70: 6.258, 71: 6.510}
