# @package statistics
# Mammen et al. (2009), section 3.
T1: {part: bicovariance_asymmetry}
T2: {part: fraction_falling}
T3: {part: rise_fall_imbalance}
T4: {part: max_difference_skewness}
T5: {part: time_invariance}
T6: {part: correlation_sum, dimension: 4, delay: 2, radius: 0.2}
