# Budget shares and regional prices for two waves of the Spanish Household Budget Survey.
# Source of all files: Instituto Nacional de Estadística. It has no study: `hearthstat check` shows
# the result, and `hearthstat run` writes it to results/datasets/epf/clean.parquet.
title: Spanish budget shares and regional prices
datasets:
  epf:
    source:
      - ${HEARTHSTAT_SURVEYS}/epf/epf_2006_h.rda
      - ${HEARTHSTAT_SURVEYS}/epf/epf_2020_h.rda
    columns: [CCAA, cpi, food_price]
    join:
      - source: ${HEARTHSTAT_SURVEYS}/epf/epf_*_g.rda  # codes are numbers in 2006 and text in 2020
        by: [ANOENC, NUMERO]
        keep: not missing(GASTO)
        sum: {total: GASTO}
        goods:
          code: CODIGO
          value: GASTO
          digits: 5
          groups: {food: ["01"], housing: ["04"], hotels: ["11"]}
      - source: ${HEARTHSTAT_SURVEYS}/prices/ccaa_iso.RData  # labels such as "01 Andalucía"
        derive: {CCAA: "substr(label, 1, 2)"}
        by: CCAA
        take: [iso]
      - source: ${HEARTHSTAT_SURVEYS}/prices/ipc_ccaa.RData  # a row for each month and group
        keep: dato == "indice"
        by: {year(periodo): ANOENC, region: iso}
        mean:
          cpi: where(grupo == "general", valor)
          food_price: where(grupo == "G01", valor)
    derive: {w_food: food / total, w_housing: housing / total, w_hotels: hotels / total}
    keep: total > 0
    time: ANOENC
    weight: FACTOR
