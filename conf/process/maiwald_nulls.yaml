# @package processes
# Maiwald et al. (2008), 2.6.2. All satisfy the null hypothesis of AAFT and IAAFT.
M1: {part: iid, distribution: chi_square, df: 1}
M2: {part: iid, distribution: uniform}
M3: {part: circular, measure: cube}
M4: {part: circular, decay: 8}
M5: {part: circular, decay: 8, measure: cube}
M6: {part: ar, coefficients: [1.4, -0.48], measure: cube}
M7: {part: ar, coefficients: [1.8, -0.81], measure: cube}
