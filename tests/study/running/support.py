import warnings
from unittest import mock

import simstudy
from simstudy.study.jobs import plan_study
from simstudy.study.results.folders import current_summary
from simstudy.study.storage.store import Store


def computed(path, *overrides):
    """Run a study in this process and give its summary, without the cost of a report."""
    study = plan_study([f"+experiment={path}", *overrides])
    study.begin()
    study.jobs[0].run()
    return current_summary(Store(study.jobs[0].folder))[1]


def summary_of(design, **settings):
    """`simstudy.run` in this process, without the cost of a report."""
    with mock.patch("simstudy.study.function.write_report"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This run replaces|The report in")
        return simstudy.run({"name": "mine", "jobs": 1} | design, **settings)
