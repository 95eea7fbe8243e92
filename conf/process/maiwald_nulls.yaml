# @package processes
# Maiwald et al. (2008), 2.6.2. All satisfy the null hypothesis of AAFT and IAAFT.
M1: {part: iid, distribution: chi_square, df: 1, role: level, description: "independent, chi-square"}
M2: {part: iid, distribution: uniform, role: level, description: "independent, uniform"}
M3: {part: circular, measure: cube, role: level, description: "circular, weakly correlated, cubed"}
M4: {part: circular, decay: 8, role: level, description: "circular, smooth, Gaussian"}
M5: {part: circular, decay: 8, measure: cube, role: level, description: "circular, smooth, cubed"}
M6: {part: ar, coefficients: [1.4, -0.48], measure: cube, role: level, description: "AR(2), cubed"}
M7: {part: ar, coefficients: [1.8, -0.81], measure: cube, role: level, description: "smoother AR(2), cubed"}
