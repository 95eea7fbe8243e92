# @package surrogates
AAFT_I: {label: AAFT I, part: aaft}
AAFT_II: {label: AAFT II, part: aaft, compare: gaussianized}
