# @package statistics
# Maiwald et al. (2008), 2.6.2. Experiments set T8's radius by model.
T1: {part: bicovariance_asymmetry}
T2: {part: fraction_falling}
T3: {part: rise_fall_imbalance}
T4: {part: max_difference_skewness}
T5: {part: lagged_moment, order: 3}
T6: {part: lagged_moment, order: 5}
T7: {part: time_invariance}
T8: {part: correlation_sum, dimension: 4, delay: 2, radius: 0.1, absolute: true}
