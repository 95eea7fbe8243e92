# @package _global_
plugins: [own.py]
processes: {white: {part: iid, truth: 0}}
estimators: [mean]
tests: [positive]
length: 16
replications: 5
