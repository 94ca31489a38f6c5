# Borella (2001), chapter 3: the sample's design, and the AR(1) estimates of tables 3 and 4.
waves: [1989, 1991, 1993, 1995, 1998]
born: [1938, 1967]
entry_age: 22
groups:
  - sector: private
    education: dropouts
    process: {var_permanent: 0.027, alpha: 0.545, var_transitory: 0.034, var_initial: 0.032}
    # `rows` and the average yearly `growth` (chapter 4) are printed. `first_wage`, in millions
    # of lire, is invented.
    degrees:
      no diploma: {rows: 2106, growth: 0.005, first_wage: 25}
  - sector: private
    education: graduates
    process: {var_permanent: 0.032, alpha: 0.533, var_transitory: 0.034, var_initial: 0.045}
    degrees:
      high school: {rows: 1001, growth: 0.015, first_wage: 27}
      college: {rows: 222, growth: 0.02, first_wage: 34}
  - sector: public
    education: dropouts
    process: {var_permanent: 0.004, alpha: 0.712, var_transitory: 0.021, var_initial: 0.018}
    degrees:
      no diploma: {rows: 758, growth: 0.005, first_wage: 27}
  - sector: public
    education: graduates
    # The printed var_permanent is -0.060, from which nothing can be drawn.
    process: {var_permanent: 0.0, alpha: 0.908, var_transitory: 0.022, var_initial: 0.098}
    degrees:
      high school: {rows: 719, growth: 0.005, first_wage: 29}
      college: {rows: 425, growth: 0.009, first_wage: 32}
