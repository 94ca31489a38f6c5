# studies/ holds what format version 1 wrote for this config. Never make those files again.
datasets:
  fes: {source: "synthetic:fes-consumption", time: year, quarter: quarter,
         derive: {born: year - age, log_c: log(consumption), log_y: log(income)}}
  workers: {source: "synthetic:shiw", id: person, time: year, derive: {log_earnings: log(earnings)}}
  clothing: {source: "synthetic:ecpf-clothing", id: household, time: wave, keep: wave <= 3}
  demand: {source: "synthetic:ecpf-demand", id: household, time: year, quarter: quarter, keep: household % 10 == 0,
           derive: {w_else: 1 - w_clothing - w_alcohol}}
  births: {source: "synthetic:ecpf-births", id: household, time: year, quarter: quarter}
  people: {source: "synthetic:epf-tax", weight: weight, keep: household <= 40,
           derive: {w_else: 1 - w_clothing - w_alcohol}}

studies:
  dynamic_index: {method: dynamic_index, data: fes, variables: [log_c, log_y], factor_order: 1, horizon: 2, starts: 2,
                  cohorts: &cohorts {birth_year: born, bands: [[1939, 1948], [1949, 1958]]}, detrend: {degree: 2}}
  ma_system: {method: ma_system, data: fes, choices: [log_c], cohorts: *cohorts, starts: 2}
  earnings_process: {method: earnings_process, data: workers, earnings: log_earnings, age: age, bands: 15}
  pensions: {method: pensions, earnings_process: earnings_process, workers: 100}
  infrequent_purchase: {method: infrequent_purchase, data: clothing, outcome: share, regressors: [log_price, wife_works],
                        purchase: [rainfall], models: [tobit, wooldridge], effects: mundlak}
  quaids: {method: quaids, data: demand, shares: [w_clothing, w_alcohol, w_else], expenditure: expenditure,
           prices: [p_clothing, p_alcohol, p_rest]}
  frisch: {method: frisch, data: births, goods: [food], births: {count: children_aged_0}, leads: 1, lags: 1}
  tax_reform: {method: tax_reform, data: people, inputs: [relation]}
  vat_reform: {method: vat_reform, data: people, tax_reform: tax_reform, quaids: quaids, to_pesetas: 5.6,
               rates: {w_clothing: 0.16, w_alcohol: 0.16, w_else: 0.07}}
