# Parameters printed in Borella (2001), Time Series Analyses of Consumption Grouped Data,
# University College London. Her variables are multiplied by 10, and so are these.

cars:  # chapter 1
  households: 31981
  bands: [[1939, 1943], [1944, 1948], [1949, 1953]]
  cell_sizes: [87.89, 114.44, 102.26]  # table 1

employees:  # chapter 2
  households: 23379
  bands: [[1940, 1946], [1947, 1953]]
  cell_sizes: [104, 118]  # table 1
  volatility:  # table 2: 100 x SD of changes by cohort, in total and net of sampling error
    log_consumption: {total: [6.19, 5.48], net: [2.31, 2.14]}
    log_income: {total: [5.22, 5.41], net: [2.56, 3.67]}
    log_durables: {total: [23.34, 20.76], net: [13.17, 11.99]}
    buys_durables: {total: [6.05, 5.98], net: [0.71, 2.62]}

# Each row: a cohort's loadings on lags 0-2 of factor 1, then of factor 2, then the noise SD.
index_models:
  fes-cars:
    tables: chapter 1, tables 2-4
    series:
      log_car:
        - [0.1356, 0.0764, 0.0013, -0.0350, 0.2927, 0.1306, 1.4448]
        - [-0.0110, -0.0167, 0.0707, -0.0165, 0.2680, -0.0356, 1.4601]
        - [0.0332, 0.0400, 0.0476, -0.2315, 0.0527, 0.3514, 1.3757]
      buys_car:
        - [0.0008, -0.0076, 0.0416, 0.0588, 0.0755, 0.0100, 0.5463]
        - [-0.0643, 0.0716, 0.0323, -0.0584, 0.1198, 0.0809, 0.3272]
        - [0.0210, 0.0328, 0.0091, -0.0939, 0.1185, 0.0632, 0.3953]
      log_income:
        - [0.0345, -0.0014, 0.0825, 0, 0, 0, 0.5056]
        - [0.0338, 0.0096, 0.0667, 0, 0, 0, 0.3895]
        - [0.0336, 0.0363, 0.0499, 0, 0, 0, 0.4008]
      log_car_price:
        - [0.0571, 0.0378, 0.0567, -0.0694, -0.1155, -0.0608, 0.0249]
    ar:
      - [0.8958, -0.5986, 1.1759, 0.1327, -0.8851, 0.4528, -1.0001, 0.6382]
      - [0.1263, 0.1560, 0.3457, -0.3477, 0.2278, -0.1642, 0.1682, -0.1140]
  fes-cars-aggregate:
    tables: chapter 1, tables 6-8
    series:
      log_car: [[-0.0235, -0.0242, -0.0333, -0.1308, 0.0082, -0.1001, 0.8196]]
      buys_car: [[-0.0059, -0.0049, -0.0161, -0.0207, -0.0223, -0.0150, 0.2871]]
      log_income: [[-0.0190, -0.0324, -0.0237, 0, 0, 0, 0.2667]]
      log_car_price: [[-0.0250, -0.0384, -0.0250, 0.0851, 0.0132, 0.0985, 0.0295]]
    ar:
      - [0.0315, 2.1507, 0.3793, -2.4155, -0.6276, 1.6350, 0.2328, -0.5225]
      - [1.2791, -1.7753, 1.8902, -1.2458, 0.7824, -0.4547, 0.1904, -0.1073]

# equations: variable -> shock -> coefficients from lag 0. shocks: covariance across cohorts.
ma_systems:
  fes-consumption:
    tables: chapter 2, table 4, MA(1)
    equations:
      log_consumption: {log_consumption: [1, -0.150]}
    shocks:
      log_consumption: [[0.0431, 0.0274], [0.0274, 0.0174]]
  fes-income:
    tables: chapter 2, table 6, MA(8)
    equations:
      log_income:
        log_income: [1, -0.531, 0.768, -0.972, 0.604, -0.337, 0.036, 0.347, -0.754]
    shocks:
      log_income: [[0.0182, 0.0066], [0.0066, 0.0297]]
  fes-interest:
    tables: chapter 2, table 7, MA(8)
    equations:
      real_rate:
        real_rate: [1, 0.617, 0.353, -0.213, -0.447, -0.555, -0.178, 0.034, -0.056]
    shocks:
      real_rate: [[0.0171]]
  fes-consumption-interest:
    tables: chapter 2, table 10
    equations:
      log_consumption:
        log_consumption: [1, 0.444, -0.420, -0.073, 0.806, -0.221, -1.129, -0.514, 0.091]
        real_rate: [0.839, -0.212, 0.240, -0.646, 0.331, 0.285, 0.137, -0.381, 0.084]
      real_rate:
        real_rate: [1, 0.623, 0.360, -0.190, -0.399, -0.533, -0.175, 0.030, -0.051]
    shocks:
      log_consumption: [[0.0100, 0.0037], [0.0037, 0.0020]]
      real_rate: [[0.0171]]
  fes-system:
    tables: chapter 2, table 14
    durables: true
    equations:
      log_consumption:
        log_consumption: [1, -0.273, 0.114, -0.177, -0.662]
        log_income: [0.896, -0.603, -0.097, -0.384, 0.227]
        real_rate: [0.911, -0.186, 0.328, -0.738, 0.317, 0.310, 0.122, -0.238, 0.020]
      log_income:
        log_income: [1, -0.851, 0.625, -0.544, 0.246, -0.174, 0.105, 0.072, -0.484]
        real_rate: [0.942, -0.493, 0.164, -0.177, 0.095, 0.055, 0.114, 0.093, 0.076]
      real_rate:
        real_rate: [1, 0.640, 0.445, -0.103, -0.309, -0.531, -0.216, 0.002, -0.102]
    shocks:
      log_consumption: [[0.0225, 0.0059], [0.0059, 0.0043]]
      log_income: [[0.0228, 0.0007], [0.0007, 0.0404]]
      real_rate: [[0.0176]]
