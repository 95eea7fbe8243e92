# @package surrogates
IAAFT: {part: iaaft, description: "the series' values and spectrum, matched by iteration"}
