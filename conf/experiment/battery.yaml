# @package _global_
defaults:
  - /process: [battery_nulls, battery_alternatives]
  - _self_

title: The level and power of diagnose, beside other tests
seed: 3  # series of the seeds 1 and 2 were seen while the diagnosis was designed
sweep:
  length: [128, 512, 2048]
quick: {replications: 2, sweep: {length: [128]}, vars: {levels: [2, 2, 2], powers: [2, 2, 2], rivals: [2, 2]}}

vars:
  levels: [110, 220, 20]  # series at each length
  powers: [30, 110, 8]
  rivals: [100, 20]  # for the other tests, and for the default test at 2048 values
  alternatives: [garch, arch, threshold_ar, bilinear, nonlinear_ma, exponential_ar, henon, lorenz, rossler, exp_threshold_ar2]
  diagnosis: [diagnose, nonlinear, nonstationary, mean, variance, irreversibility, determinism]
  classical: [keenan, tsay, reset, terasvirta, white_network, mcleod_li, engle_arch, bds, hinich]
tests:
  diagnose: {part: diagnosis}
  test: {part: default_test, decide_at: "${alpha}"}
  keenan: {part: keenan}
  tsay: {part: tsay}
  reset: {part: reset}
  terasvirta: {part: terasvirta}
  white_network: {part: white_network}
  mcleod_li: {part: mcleod_li}
  engle_arch: {part: engle_arch}
  bds: {part: bds}
  hinich: {part: hinich}
  nonlinear: {part: diagnosis, verdict: nonlinear, alpha: "${alpha}"}
  nonstationary: {part: diagnosis, verdict: nonstationary, alpha: "${alpha}"}
  mean: {part: diagnosis, finding: nonlinear_mean}
  variance: {part: diagnosis, finding: changing_variance}
  irreversibility: {part: diagnosis, finding: irreversibility}
  determinism: {part: diagnosis, finding: determinism}

cells:
  - {where: {}, role: level, replications: "${vars.levels[1]}"}
  - {where: {length: 128}, replications: "${vars.levels[0]}"}
  - {where: {length: 2048}, replications: "${vars.levels[2]}"}
  - {where: {process: "${vars.alternatives}"}, role: power, replications: "${vars.powers[1]}"}
  - {where: {process: "${vars.alternatives}", length: 128}, replications: "${vars.powers[0]}"}
  - {where: {process: "${vars.alternatives}", length: 2048}, replications: "${vars.powers[2]}"}
  - {where: {statistic: "${vars.classical}"}, replications: "${vars.rivals[0]}"}
  - {where: {statistic: "${vars.classical}", length: [128, 2048]}, skip: true}
  - {where: {statistic: test}, replications: "${vars.rivals[0]}"}
  - {where: {statistic: test, length: 2048}, replications: "${vars.rivals[1]}"}

tables:
  - {title: Level of diagnose and of the default test, where: {role: level, statistic: [diagnose, test]}, rows: [process], columns: [statistic, length], summary: [mean, worst]}
  - {title: Power of diagnose and of the default test, where: {role: power, statistic: [diagnose, test]}, rows: [process], columns: [statistic, length], summary: [mean, worst]}
  - {title: Verdicts on the linear processes, where: {role: level, statistic: [nonlinear, nonstationary]}, rows: [process], columns: [statistic, length], marks: false, summary: [mean, worst]}
  - {title: Verdicts on the nonlinear processes, where: {role: power, statistic: [nonlinear, nonstationary]}, rows: [process], columns: [statistic, length], summary: [mean]}
  - {title: Findings on the nonlinear processes, where: {role: power, statistic: [mean, variance, irreversibility, determinism]}, rows: [process, length], columns: [statistic]}
  - {title: Findings on the linear processes, where: {role: level, statistic: [mean, variance, irreversibility, determinism]}, rows: [process, length], columns: [statistic], marks: false}
  - {title: Level of the classical tests at 512 values, where: {role: level, statistic: "${vars.classical}"}, rows: [process], columns: [statistic], summary: [mean, worst]}
  - {title: Power of the classical tests at 512 values, where: {role: power, statistic: "${vars.classical}"}, rows: [process], columns: [statistic], summary: [mean, worst]}
figures:
  - {name: power, title: Power by length, where: {role: power, statistic: [diagnose, test]}, x: length, lines: [statistic], panels: [process], log: x}

assumptions:
  - The column diagnose is the p-value of `simstudy diagnose`, and test is that of `simstudy test`, both with no options.
  - The diagnosis was designed with these processes in view, on other seeds. The experiment beyond_the_battery has processes that were kept out of its design.
  - The default test stops drawing once its decision is certain, which changes no rate. It is dear, so it has fewer series.
  - The classical tests run on the raw values. Their null hypotheses have no measurement function, so most of these linear processes lie outside them.
