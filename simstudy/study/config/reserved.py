"""The built-in configs of version 1.0.0, which no user's file replaces.

The list never grows. A later built-in yields to a user's file of the same name, which may be the older of the two.
"""

_NAMES = {
    "experiment": """
        aaft_end_correction aaft_power aaft_vs_iaaft calibration curse_of_accuracy iaaft_convergence
        iaaft_false_rejections iaaft_outputs jump_discontinuity misleading_rejections multivariate_level
        null_distributions periodicity_artefact phase_distribution phase_randomization pivotal_statistic
        power_vs_length power_vs_mixture power_vs_nonlinearity transform_estimates
    """,
    "process": "maiwald_alternatives maiwald_nulls mammen_nulls",
    "surrogate": "aaft_pair iaaft maiwald_power",
    "statistic": "maiwald_levels mammen_levels",
    "scale": "paper quick",
    "": "config",
}


def is_reserved(group: str, name: str) -> bool:
    return name in _NAMES.get(group, "").split()
