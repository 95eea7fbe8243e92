# @package processes
# Maiwald et al. (2008), 2.6.2.
A1: {part: logistic, role: power, description: logistic map}
A2: {part: reversal_logistic, role: power, description: "logistic map, reversed in time"}
A3: {part: tent, role: power, description: tent map}
A4: {part: reversal_tent, role: power, description: "tent map, reversed in time"}
