# @package processes
# Maiwald et al. (2008), 2.6.2.
A1: {part: logistic}
A2: {part: reversal_logistic}
A3: {part: tent}
A4: {part: reversal_tent}
