# The Bank of Italy's SHIW historical archive: members (comp), incomes (rper), weights, deflator.
title: The earnings process of Italian employees
datasets:
  employees:
    source: shiw/comp.*
    read: {case: lower}
    join:
      - {source: shiw/rper.*, read: {case: lower}, by: [anno, nquest, nord], take: [yl]}
      - {source: shiw/peso.*, read: {case: lower}, by: [anno, nquest], take: [peso]}
      - {source: shiw/defl.*, read: {case: lower}, by: anno, take: [rival]}
    derive:
      # A member's number can change between waves; the household, birth year and sex do not.
      person: (nquest * 10000 + anasc) * 10 + sesso
      log_earnings: where(yl > 0, log(yl * rival))
    keep: [sesso == 1, 22 <= eta <= 60, yl > 0]
    distinct: [person, anno]  # the second of two twins cannot be told from the first
    id: person
    time: anno
    weight: peso
    labels: {log_earnings: log real earnings}
studies:
  earnings:
    method: earnings_process
    data: employees
    earnings: log_earnings
    age: eta
    models: [permanent_transitory, ar1]
