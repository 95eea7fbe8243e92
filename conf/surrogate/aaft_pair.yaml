# @package surrogates
AAFT_I: {label: AAFT I, part: aaft, description: "random Fourier phases, then the series' own values"}
AAFT_II: {label: AAFT II, part: aaft, compare: gaussianized, description: "random Fourier phases, tested on the Gaussianised series"}
