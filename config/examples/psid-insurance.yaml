# Table 6 of Blundell, Pistaferri and Preston (2008), and Crawley's (2019) time-aggregated form, on
# the residual growth rates of their replication archive. docs/partial-insurance.md explains the gaps.
title: Consumption insurance in the PSID
datasets:
  psid:
    source: ${HEARTHSTAT_REFERENCE}/bpp_psid/data.csv
    description: 1,721 households of the Panel Study of Income Dynamics, 1979 to 1992.
    id: id
    time: year
    labels: {income_growth: income growth, consumption_growth: consumption growth}
studies:
  yearly: &model
    title: Shocks that arrive once a year
    method: partial_insurance
    data: psid
    income: income_growth
    consumption: consumption_growth
    growth: true
    residuals: true
    tied:
      permanent: [[1979, 1981], [1990, 1992]]
      transitory: [[1978, 1979], [1990, 1992]]
    printed: {phi: 0.6456, psi: 0.0501, theta: 0.1126, var_taste: 0.0097}
  aggregated:
    <<: *model
    title: Shocks that arrive through the year
    time_aggregated: true
    printed: {phi: 0.3384, psi: 0.2421, var_taste: 0.0122}
