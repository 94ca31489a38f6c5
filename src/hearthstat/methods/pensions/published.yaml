# Published inputs and results, by the name that a study's `published` takes.
borella-2001:
  source: >-
    Borella (2001), Time Series Analyses of Consumption Grouped Data, chapter 4: earnings processes
    from tables 1 and 2, group sizes and final wages from table 3, growth rates from section 4.
  units: millions of 1998 lire a year
  groups:
    Private, dropouts:
      share: 6678
      sector: private
      entry_age: 22
      process: {var_permanent: 0.027, alpha: 0.545, var_transitory: 0.034, var_initial: 0.032}
      wage_growth: 0.005
      mean_wage: 33.611
      mean_wage_age: 60
    Private, high school:
      share: 3392
      sector: private
      entry_age: 22
      process: {var_permanent: 0.032, alpha: 0.533, var_transitory: 0.034, var_initial: 0.045}
      wage_growth: 0.015
      mean_wage: 52.694
      mean_wage_age: 60
    Private, college:
      share: 530
      sector: private
      entry_age: 25
      process: {var_permanent: 0.032, alpha: 0.533, var_transitory: 0.034, var_initial: 0.045}
      wage_growth: 0.02
      mean_wage: 81.289
      mean_wage_age: 60
    Public, dropouts:
      share: 1760
      sector: public
      entry_age: 22
      process: {var_permanent: 0.004, alpha: 0.712, var_transitory: 0.021, var_initial: 0.018}
      wage_growth: 0.005
      mean_wage: 36.293
      mean_wage_age: 60
    Public, high school:
      share: 1848
      sector: public
      entry_age: 22
      process: {var_permanent: -0.060, alpha: 0.908, var_transitory: 0.022, var_initial: 0.098}
      wage_growth: 0.005
      mean_wage: 41.107
      mean_wage_age: 60
    Public, college:
      share: 792
      sector: public
      entry_age: 25
      process: {var_permanent: -0.060, alpha: 0.908, var_transitory: 0.022, var_initial: 0.098}
      wage_growth: 0.009
      mean_wage: 49.091
      mean_wage_age: 60
  # Tables 3 to 8, by population, statistic and scheme. A list runs over the deciles.
  printed:
    All workers:
      mean: {final_wage: 41.667, earnings_based: 32.679, contribution_based: 32.092}
      replacement_ratio: {earnings_based: 0.805, contribution_based: 0.833}
      cv: {earnings_based: 0.37, contribution_based: 0.23}
      sd_of_logs: {earnings_based: 0.33, contribution_based: 0.22}
      gini: {earnings_based: 0.19, contribution_based: 0.12}
      ratio_decile:
        earnings_based: [0.67, 0.72, 0.75, 0.78, 0.78, 0.78, 0.83, 0.89, 0.98]
        contribution_based: [0.58, 0.65, 0.71, 0.76, 0.81, 0.86, 0.92, 1.00, 1.12]
      ratio_by_wage_decile:
        earnings_based: [0.922, 0.860, 0.838, 0.816, 0.801, 0.791, 0.780, 0.768, 0.753, 0.719]
        contribution_based: [1.168, 1.023, 0.947, 0.891, 0.838, 0.797, 0.748, 0.704, 0.651, 0.566]
    All private sector:
      mean: {final_wage: 42.101, earnings_based: 33.313, contribution_based: 31.933}
      replacement_ratio: {earnings_based: 0.819, contribution_based: 0.820}
      cv: {earnings_based: 0.36, contribution_based: 0.25}
      sd_of_logs: {earnings_based: 0.33, contribution_based: 0.24}
      gini: {earnings_based: 0.19, contribution_based: 0.13}
      ratio_decile:
        earnings_based: [0.65, 0.69, 0.73, 0.77, 0.80, 0.84, 0.88, 0.93, 1.01]
        contribution_based: [0.58, 0.65, 0.70, 0.75, 0.80, 0.85, 0.91, 0.98, 1.08]
      ratio_by_wage_decile:
        earnings_based: [0.968, 0.898, 0.867, 0.841, 0.815, 0.801, 0.782, 0.766, 0.748, 0.706]
        contribution_based: [1.128, 0.995, 0.930, 0.873, 0.820, 0.786, 0.740, 0.703, 0.652, 0.570]
    Private, dropouts:
      mean: {final_wage: 33.611, earnings_based: 27.176, contribution_based: 28.371}
      replacement_ratio: {earnings_based: 0.832, contribution_based: 0.885}
      cv: {earnings_based: 0.23, contribution_based: 0.18}
      sd_of_logs: {earnings_based: 0.23, contribution_based: 0.18}
      gini: {earnings_based: 0.13, contribution_based: 0.10}
      ratio_decile:
        earnings_based: [0.66, 0.71, 0.75, 0.78, 0.82, 0.85, 0.89, 0.95, 1.03]
        contribution_based: [0.65, 0.72, 0.77, 0.82, 0.87, 0.91, 0.97, 1.04, 1.14]
    Private, high school:
      mean: {final_wage: 52.694, earnings_based: 41.091, contribution_based: 36.382}
      replacement_ratio: {earnings_based: 0.801, contribution_based: 0.722}
      cv: {earnings_based: 0.24, contribution_based: 0.19}
      sd_of_logs: {earnings_based: 0.23, contribution_based: 0.19}
      gini: {earnings_based: 0.13, contribution_based: 0.11}
      ratio_decile:
        earnings_based: [0.64, 0.68, 0.72, 0.75, 0.79, 0.82, 0.86, 0.92, 0.99]
        contribution_based: [0.54, 0.59, 0.63, 0.67, 0.71, 0.75, 0.79, 0.85, 0.93]
    Private, college:
      mean: {final_wage: 81.289, earnings_based: 60.857, contribution_based: 48.328}
      replacement_ratio: {earnings_based: 0.771, contribution_based: 0.618}
      cv: {earnings_based: 0.22, contribution_based: 0.20}
      sd_of_logs: {earnings_based: 0.22, contribution_based: 0.19}
      gini: {earnings_based: 0.12, contribution_based: 0.11}
      ratio_decile:
        earnings_based: [0.60, 0.65, 0.69, 0.72, 0.76, 0.80, 0.83, 0.89, 0.96]
        contribution_based: [0.47, 0.51, 0.54, 0.57, 0.60, 0.63, 0.67, 0.72, 0.79]
    All public sector:
      mean: {final_wage: 40.619, earnings_based: 31.153, contribution_based: 32.475}
      replacement_ratio: {earnings_based: 0.769, contribution_based: 0.866}
      cv: {earnings_based: 0.34, contribution_based: 0.19}
      sd_of_logs: {earnings_based: 0.31, contribution_based: 0.19}
      gini: {earnings_based: 0.18, contribution_based: 0.10}
      ratio_decile:
        earnings_based: [0.72, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78]
        contribution_based: [0.57, 0.65, 0.72, 0.77, 0.83, 0.89, 0.96, 1.05, 1.19]
      ratio_by_wage_decile:
        earnings_based: [0.774, 0.773, 0.774, 0.774, 0.773, 0.770, 0.771, 0.768, 0.762, 0.752]
        contribution_based: [1.297, 1.078, 0.982, 0.928, 0.873, 0.816, 0.769, 0.712, 0.662, 0.546]
    Public, dropouts:
      mean: {final_wage: 36.293, earnings_based: 28.309, contribution_based: 30.367}
      replacement_ratio: {earnings_based: 0.780, contribution_based: 0.871}
      cv: {earnings_based: 0.22, contribution_based: 0.10}
      sd_of_logs: {earnings_based: 0.22, contribution_based: 0.10}
      gini: {earnings_based: 0.12, contribution_based: 0.06}
      ratio_decile:
        earnings_based: [0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78]
        contribution_based: [0.66, 0.72, 0.76, 0.80, 0.85, 0.90, 0.95, 1.02, 1.13]
    Public, high school:
      mean: {final_wage: 41.107, earnings_based: 32.064, contribution_based: 33.656}
      replacement_ratio: {earnings_based: 0.780, contribution_based: 0.901}
      cv: {earnings_based: 0.36, contribution_based: 0.22}
      sd_of_logs: {earnings_based: 0.35, contribution_based: 0.22}
      gini: {earnings_based: 0.20, contribution_based: 0.12}
      ratio_decile:
        earnings_based: [0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78, 0.78]
        contribution_based: [0.55, 0.63, 0.71, 0.78, 0.85, 0.93, 1.02, 1.13, 1.31]
    Public, college:
      mean: {final_wage: 49.091, earnings_based: 35.346, contribution_based: 34.406}
      replacement_ratio: {earnings_based: 0.720, contribution_based: 0.773}
      cv: {earnings_based: 0.38, contribution_based: 0.23}
      sd_of_logs: {earnings_based: 0.37, contribution_based: 0.22}
      gini: {earnings_based: 0.21, contribution_based: 0.12}
      ratio_decile:
        earnings_based: [0.72, 0.72, 0.72, 0.72, 0.72, 0.72, 0.72, 0.72, 0.72]
        contribution_based: [0.48, 0.55, 0.60, 0.65, 0.73, 0.80, 0.88, 0.97, 1.13]
  # Section 5's reading of figures 3 to 10, where it names the population.
  dominance:
    lorenz:
      All workers: contribution_based
      All private sector: contribution_based
      Private, dropouts: contribution_based
      Private, high school: contribution_based
      Private, college: contribution_based
      All public sector: contribution_based
      Public, dropouts: contribution_based
      Public, high school: contribution_based
      Public, college: contribution_based
    generalised_lorenz:
      All workers: crossing
      Private, dropouts: contribution_based
      Private, high school: earnings_based
      Private, college: earnings_based
      Public, dropouts: contribution_based
      Public, high school: contribution_based
