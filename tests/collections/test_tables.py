"""Tables of many series: each, groups, windows and pairs."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")


def series(process, length, seed):
    return simstudy.simulate(process, length, rng=seed)


def test_masks_are_kept():
    values = np.column_stack([series("ar", 100, 1), series("ar", 100, 2)])
    values[40:43, 1] = -999
    masked = np.ma.masked_equal(values, -999)
    for given in (masked, list(masked.T), dict(enumerate(masked.T, 1))):
        results = simstudy.diagnose_each(given, rng=1, resamples=19).results
        assert results["1"].length == 100 and "masked" in results["2"]
    redrawn = simstudy.diagnose_each(masked, rng=1, resamples=19, gaps="redraw").results["2"]
    assert np.flatnonzero(np.isnan(redrawn.series)).tolist() == [40, 41, 42]
    assert "masked" in simstudy.dependence_pairs([*masked.T, series("ar", 100, 3)]).to_frame()["error"][0]


@pytest.fixture(scope="module")
def grouped():
    named = {f"s{k}": series("henon" if k < 4 else "ar", 100, k) for k in range(9)}
    return simstudy.diagnose_each(named, groups=["map"] * 4 + ["noise"] * 5, rng=1, resamples=19)


def test_group_differences_are_welchs_with_scipys_permutation_pvalue(grouped):
    frame = grouped.to_frame()
    for row in grouped.group_differences.itertuples():
        sizes = [frame.loc[frame["group"] == group, f"{row.kind}_effect_size"] for group in (row.first, row.second)]
        interval = stats.ttest_ind(*sizes, equal_var=False).confidence_interval()
        exact = stats.permutation_test(
            sizes, lambda a, b, axis: abs(stats.ttest_ind(a, b, axis=axis, equal_var=False)[0]), alternative="greater"
        )
        assert (row.difference, row.ci_low, row.ci_high) == pytest.approx(
            (sizes[0].mean() - sizes[1].mean(), *interval)
        )
        assert row.pvalue == pytest.approx(exact.pvalue) and row.adjusted_pvalue >= row.pvalue
    assert str(grouped).startswith("The groups differ in nonlinear mean")
    assert frame["seed"].nunique() == 9
    assert pickle.loads(pickle.dumps(grouped)).to_json() == grouped.to_json()


def test_labels_go_by_name_or_by_order_and_small_groups_are_told():
    named = {name: series("ar", 40, seed) for seed, name in enumerate("abcd")}
    by_name = {"d": 2, "c": 2, "b": 1, "a": 1}
    for groups in (by_name, pd.Series(by_name), pd.Series([1, 1, 2, 2]), np.array([1, 1, 2, 2])):
        table = simstudy.diagnose_each(named, groups=groups, rng=1, resamples=19)
        assert table.to_frame()["group"].tolist() == [1, 1, 2, 2]
    assert "too few series" in table.warnings[0]
    named |= {"a": series("ar", 120, 1)}
    doubted = simstudy.diagnose_each(named, groups=["ill", "ill", "Ill.", "Ill."], rng=1, resamples=19).warnings
    assert "spell them alike" in doubted[0] and "from 40 to 80 values" in doubted[1]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ("xxyy", "one label for each of the 4"),
        ([1, 1, 2], "one label for each"),
        ([1, 1, 2, None], "series 4"),
        ([1, 1, 1, 2], "2 has 1"),
    ],
)
def test_bad_labels_are_refused(groups, message):
    with pytest.raises(simstudy.InputError, match=message):
        simstudy.diagnose_each([series("ar", 40, seed) for seed in range(4)], groups=groups)


def test_windows_show_when_it_appears_and_get_the_surrogates_that_they_need():
    x = np.concatenate([series("iid", 700, 1), stats.zscore(series("henon", 100, 1)), series("iid", 30, 2)])
    table = simstudy.diagnose_windows(x, window=100, step=100, rng=1)
    frame = table.to_frame()
    assert frame.loc[frame["adjusted_reject"], ["start", "end", "first_row"]].values.tolist() == [[700, 800, 701]]
    assert frame["adjusted_pvalue"].tolist() == pytest.approx(
        stats.false_discovery_control(frame["pvalue"], method="by")
    )
    last = frame.iloc[-1]
    assert last.resamples > 199 and frame["seed"].nunique() == 8
    assert last.pvalue == simstudy.diagnose(x[700:800], rng=last.seed, resamples=last.resamples).pvalue
    assert "value 701 to value 800" in str(table) and "last 30 values fit in none" in str(table)
    assert "too few surrogates" in simstudy.diagnose_windows(x, 100, 100, rng=1, resamples=19).warnings[0]


def test_windows_keep_the_clock_the_gaps_and_the_excluded_rows():
    days = pd.date_range("2001-01-01", periods=150)
    x = pd.Series(series("ar", 150, 1), days).drop(days[10:15])
    frame = simstudy.diagnose_windows(x, "50days", 50, rng=1, resamples=19, gaps="redraw", exclude="60:62").to_frame()
    assert frame[["start", "end"]].values.tolist() == [[0, 45], [45, 95], [95, 145]]
    assert frame["start_time"].tolist() == ["2001-01-01", "2001-02-20", "2001-04-11"]
    assert frame["allowances"].tolist() == ["redrew 5 missing values", "redrew 3 excluded values", ""]


@pytest.mark.parametrize(("window", "step"), [(20, 10), (101, 10), (50, 0), (50.5, 10), ("1s", None)])
def test_bad_windows_are_refused(window, step):
    with pytest.raises(simstudy.InputError, match=r"window|step"):
        simstudy.diagnose_windows(series("ar", 100, 1), window, step)


def test_pairs_are_the_single_tests_adjusted_for_shared_channels():
    x, y = simstudy.simulate("lagged_link", 300, rng=1, weight=0.9).T
    frame = pd.DataFrame({"y": y, "z": series("ar", 300, 2), "x": x, "flat": 0.0})
    table = simstudy.dependence_pairs(frame)
    rows = table.to_frame()
    tested = rows[rows["error"].isna()]
    singles = [simstudy.dependence_test(frame[row.first], frame[row.second]).pvalue for row in tested.itertuples()]
    assert tested["pvalue"].tolist() == singles and len(rows) == 6
    assert tested["adjusted_pvalue"].tolist() == pytest.approx(stats.false_discovery_control(singles, method="by"))
    assert table.lags.stack().dropna().to_dict() == {("x", "y"): 5, ("y", "x"): -5}
    assert set(rows["error"].dropna()) == {"flat: The series is constant."}
    assert "x with flat" in " ".join(table.warnings)


def test_a_pair_gets_the_surrogates_that_it_needs():
    x, y = simstudy.simulate("lagged_link", 100, rng=1, weight=2, lag=0).T
    channels = [x, y, *(series("iid", 100, seed) for seed in (5, 6, 7))]
    first = simstudy.dependence_pairs(channels, "correlation", "shuffle", period=0, rng=1, jobs=1).to_frame().iloc[0]
    assert first.adjusted_reject and first.resamples > 199


def test_the_reference_run_keeps_the_levels_and_has_power():
    summary = simstudy.load(ROOT / "results" / "reference" / "many_series")
    level, power = summary[summary.role != "power"], summary[summary.role == "power"]
    assert (level.rate * level.replications <= stats.binom.ppf(0.99, level.replications, 0.05)).all()
    assert power.set_index("process").rate["threshold AR (0.7, 0.3)"] >= 0.9
    assert power.rate.min() > 0.5 and len(power) == 4
