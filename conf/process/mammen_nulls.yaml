# @package processes
# Mammen et al. (2009), section 3: Gaussian autoregressions near a unit root.
M1: {part: ar, coefficients: [0.9], role: level, description: "AR(1), root 0.9"}
M2: {part: ar, coefficients: [0.99], role: level, description: "AR(1), root 0.99"}
M3: {part: ar, coefficients: [1.4, -0.48], role: level, description: "AR(2), roots 0.8, 0.6"}
M4: {part: ar, coefficients: [1.7, -0.72], role: level, description: "AR(2), roots 0.9, 0.8"}
M5: {part: ar, coefficients: [1.8, -0.81], role: level, description: "AR(2), roots 0.9, 0.9"}
M6: {part: ar, coefficients: [2.4, -1.91, 0.504], role: level, description: "AR(3), roots 0.9, 0.8, 0.7"}
M7: {part: ar, coefficients: [2.6, -2.25, 0.648], role: level, description: "AR(3), roots 0.9, 0.9, 0.8"}
