# @package statistics
# Maiwald et al. (2008), 2.6.2. Experiments set T8's radius by model.
T1: {part: bicovariance_asymmetry, description: time asymmetry of third moments}
T2: {part: fraction_falling, description: share of falling steps}
T3: {part: rise_fall_imbalance, description: imbalance of rises and falls}
T4: {part: max_difference_skewness, description: largest skewness of differences}
T5: {part: lagged_moment, order: 3, description: product of 3 successive values}
T6: {part: lagged_moment, order: 5, description: product of 5 successive values}
T7: {part: time_invariance, description: imbalance of steps to/from the mean}
T8: {part: correlation_sum, dimension: 4, delay: 2, radius: 0.1, absolute: true, description: correlation sum}
