# @package surrogates
IAAFT: {part: iaaft}
