# Spanish Household Budget Survey (EPF), 2020. Source: Instituto Nacional de Estadística.
# Children are counted from the members' file, and goods are summed from item codes.
title: The cost of children in Spain
datasets:
  epf:
    source: ${HEARTHSTAT_SURVEYS}/epf/epf_2020_h.rda
    description: Spanish Household Budget Survey (INE), 2020, two adults or more, head under 65.
    join:
      - source: ${HEARTHSTAT_SURVEYS}/epf/epf_2020_m.rda
        by: [NUMERO]
        count:
          children_0_4: EDAD <= 4
          children_5_13: 5 <= EDAD <= 13
          children_14_17: 14 <= EDAD <= 17
          adults: EDAD >= 18
      - source: ${HEARTHSTAT_SURVEYS}/epf/epf_2020_g.rda
        by: [NUMERO]
        goods:
          code: CODIGO
          value: GASTO
          groups:
            clothing: ["03121", "03122", "03211", "03212"]  # men's and women's, with footwear
            alcohol: ["021"]
            tobacco: ["022"]
            out: ["1111"]
    derive:  # GASTO and GASTOT are annual and already multiplied by the weight
      spending: GASTOT / FACTOR
      w_clothing: clothing / GASTOT
      w_alcohol: alcohol / GASTOT
      w_tobacco: tobacco / GASTOT
      w_out: out / GASTOT
      w_rest: 1 - w_clothing - w_alcohol - w_tobacco - w_out
      log_income: where(IMPEXAC > 0, log(IMPEXAC))
      log_income_squared: log_income ^ 2
    keep:
      - NUMERO <= 4473  # this copy of the item file stops here; delete the line for a whole one
      - adults >= 2
      - EDADSP < 65
    weight: FACTOR
    labels:
      w_clothing: adult clothing
      w_alcohol: alcohol
      w_tobacco: tobacco
      w_out: eating out
      w_rest: everything else
      spending: euros a year
      children_0_4: child 0–4
      children_5_13: child 5–13
      children_14_17: child 14–17
      adults: adult
      NMIEMB: household size
      EDADSP: the head's age
      log_income: log income
      log_income_squared: its square
studies:
  epf-children:
    title: Adult goods and the cost of Spanish children
    description: >-
      Teenagers' clothes count as adult clothing here, so that is no adult good for them and their
      scales are too low.
    method: quaids
    data: epf
    shares: [w_clothing, w_alcohol, w_tobacco, w_out, w_rest]
    expenditure: spending
    demographics: [children_0_4, children_5_13, children_14_17, adults, EDADSP]
    size: NMIEMB
    models:
      - {name: Instrumented, instruments: [log_income, log_income_squared]}
      - {name: Least squares}
    adult_goods: [w_clothing, w_alcohol, w_tobacco, w_out]
    children: [children_0_4, children_5_13, children_14_17]
    adults: [adults]
    reference: {adults: 2, NMIEMB: 2}
    breakdowns:
      - {name: Head aged 30, at: {EDADSP: 30}}
      - {name: Head aged 50, at: {EDADSP: 50}}
