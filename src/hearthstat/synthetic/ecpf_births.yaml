# Quarterly quantities in the Spanish thesis: their mean, standard deviation and per cent of zeros
# (tables 3.A.1 and 3.A.2), and the own-price and six birth coefficients (tables 3.6a and 3.7a).
# Transport's birth coefficients, the least significant in print, are set to zero.
food: {mean: 1575.717, sd: 872.604, zeros: 0, own_price: -112.222,
  steps: [56.090, 88.572, 128.012, 147.935, 46.429, -24.037]}
alcohol: {mean: 65.591, sd: 147.561, zeros: 46, own_price: -17.855,
  steps: [17.940, -12.087, -24.116, 10.982, -8.647, 21.412]}
tobacco: {mean: 94.616, zeros: 42, own_price: 4.050, censoring: double_hurdle,
  steps: [0.307, 0.423, -0.112, 0.638, -3.189, 3.456]}
adult_clothing: {mean: 558.785, sd: 763.778, zeros: 12, own_price: -316.259,
  steps: [34.192, -135.627, -11.599, 41.319, -16.220, -70.189]}
child_clothing: {mean: 95.995, sd: 222.939, zeros: 66, own_price: -40.540,
  steps: [-24.507, 23.380, 18.564, 1.945, -2.670, 22.743]}
baby_clothing: {mean: 10.815, sd: 62.739, zeros: 94, own_price: -3.909, price: child_clothing,
  steps: [10.691, 62.151, -4.861, -5.839, -16.223, -1.524]}
energy: {mean: 341.803, sd: 316.041, zeros: 0, own_price: -8.354,
  steps: [7.217, 5.356, 2.173, 30.772, 2.061, -2.841]}
health: {mean: 153.794, sd: 492.828, zeros: 39, own_price: 4.498,
  steps: [-23.418, 38.505, 107.243, -28.116, 82.216, -143.477]}
transport: {mean: 434.062, sd: 728.759, zeros: 18, own_price: -230.400,
  steps: [0, 0, 0, 0, 0, 0]}
entertainment: {mean: 148.498, zeros: 45, own_price: -24.527, censoring: p_tobit,
  steps: [-11.118, -28.824, -27.580, 10.153, -28.549, -10.058]}
meals_out: {mean: 591.090, sd: 802.353, zeros: 13, own_price: 128.894,
  steps: [62.214, -49.908, -80.188, 65.004, -73.239, -5.020]}
other: {mean: 597.436, sd: 1104.666, zeros: 2, own_price: -299.068,
  steps: [-25.366, 14.935, -97.582, -32.045, 3.405, -13.163]}
