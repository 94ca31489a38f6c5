# The Spanish EPF as INE publishes it from 2016: fixed-width files, cut by INE's layout workbooks.
title: Spanish cohorts' food spending
datasets:
  epf:
    source: epf/Fichero de usuario de hogar*
    read: {layout: epf/dr_EPFhogar_2016.xlsx}
    join:
      - source: epf/Fichero de usuario de miembros*
        read: {layout: epf/dr_EPFmhogar_2016.xlsx}
        by: [ANOENC, NUMERO]
        missing: {EDAD: [-9]}
        count: {children: EDAD < 18}
      - source: epf/Fichero de usuario de gastos*
        read: {layout: epf/dr_EPFgastos_2016.xlsx}
        by: [ANOENC, NUMERO]
        goods: {code: CODIGO, value: GASTO, groups: {food: ["011"]}}
    derive:
      born: ANOENC - EDADSP
      log_food: where(food > 0, log(food / FACTOR))  # GASTO is already multiplied by the weight
    time: ANOENC
    weight: FACTOR
    labels: {log_food: log food spending}
studies:
  food:
    method: ma_system
    data: epf
    cohorts: {birth_year: born, bands: [[1946, 1960], [1961, 1975]]}
    detrend: {degree: 1, controls: [children]}
    choices: [log_food]
    orders: [0]
