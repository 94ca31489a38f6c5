# Inequality and poverty on the Spanish EU-SILC of 2017 and 2018 (Encuesta de Condiciones de Vida),
# from the household files of the Instituto Nacional de Estadística.
title: Inequality and poverty in Spain
datasets:
  ecv:
    source: ${HEARTHSTAT_SURVEYS}/ecv/ine/esudb1?h.csv.gz
    description: Spanish EU-SILC (INE). Incomes are those of the year before, in euros.
    join:
      - source: ${HEARTHSTAT_SURVEYS}/ecv/ine/esudb1?d.csv.gz
        by: {DB010: HB010, DB030: HB030}
    rename: {HB010: year, DB040: region, DB060: section, vhRentaa: income}
    time: year
    weight: DB090
    strata: region  # INE's strata lie within regions, and are not published
    cluster: section  # Most return the next year, which makes changes more precise.
    labels: {income: income, DB090: INE's weight, HX040: household size, HX240: consumption units}
studies:
  poverty:
    title: Inequality and poverty among people
    method: describe
    data: ecv
    variables: [income]
    statistics: [gini, poverty, s80s20, median, poverty_line]
    persons: HX040
    scale: HX240
    by: region
