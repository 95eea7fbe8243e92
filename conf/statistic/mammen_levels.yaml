# @package statistics
# Mammen et al. (2009), section 3.
T1: {part: bicovariance_asymmetry, description: time asymmetry of third moments}
T2: {part: fraction_falling, description: share of falling steps}
T3: {part: rise_fall_imbalance, description: imbalance of rises and falls}
T4: {part: max_difference_skewness, description: largest skewness of differences}
T5: {part: time_invariance, description: imbalance of steps to/from the mean}
T6: {part: correlation_sum, dimension: 4, delay: 2, radius: 0.2, description: correlation sum}
