"""What real recordings hold: spikes, gaps, held values, counts, long lags, and a clock."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import simstudy
from simstudy.signals.patterns.spikes import find_spikes

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
N = 400
TIME = np.arange(N)
WAVE = np.sin(2 * np.pi * TIME / 12)


def red(seed, coefficient=0.9):
    return simstudy.simulate("ar", N, rng=seed, coefficients=[coefficient], unit_variance=True)


def white(seed):
    return np.random.default_rng(seed).standard_normal(N)


def diagnosis(x, rng=1, **options):
    return simstudy.diagnose(x, rng=rng, resamples=19, **options)


def bridged(x, gaps):
    return np.interp(TIME, TIME[~gaps], x[~gaps])


LINEAR = {
    "spikes": lambda k: red(k) + 4 * (TIME % 97 == 50),
    "held": lambda k: red(k, 0.7)[TIME // 2],
    "two values with a cycle": lambda k: 2 * WAVE + white(k) > 0,
    "rounded trend": lambda k: np.round(0.03 * TIME + 0.3 * white(k)),
    "gaps in a cycle": lambda k: np.where(abs(TIME - 200) < 20, np.nan, 4 * WAVE + red(k, 0.5)),
    "non-invertible": lambda k: np.convolve(np.random.default_rng(k).exponential(size=N), [0.4, 1], "valid"),
}


@pytest.mark.parametrize("kind", LINEAR)
def test_linear_recordings_are_seldom_called_nonlinear(kind):
    verdicts = [diagnosis(LINEAR[kind](k), k, gaps="redraw").verdict for k in range(12)]
    assert verdicts.count("nonlinear") <= stats.binom.isf(1e-3, 12, 0.1)


def test_a_spike_is_shown_with_both_verdicts_and_nonlinearity_survives_one():
    spike = 5 * (TIME == 99)
    result = diagnosis(red(2) + spike)
    assert result.artefacts == {"outliers": "100"} and result.repaired and "redrew 1 isolated spike" in str(result)
    assert (result.recorded_verdict, result.repaired_verdict, result.verdict) == ("nonlinear", "linear", "linear")
    assert diagnosis(red(2) + spike, exclude=result.artefacts["outliers"]).pvalue == result.pvalue
    chaos = simstudy.simulate("henon", N, rng=1)
    result = diagnosis(chaos + 2 * spike)
    assert (result.recorded_verdict, result.repaired_verdict, result.repaired) == ("nonlinear", "nonlinear", False)


STRETCH = (TIME >= 100) & (TIME < 110)


@pytest.mark.parametrize(
    ("x", "artefacts"),
    [
        (bridged(red(1), STRETCH), {"filled_gaps": "101:110"}),
        (bridged(red(1, 0.3), STRETCH).round(3), {"filled_gaps": "101:110"}),
        (np.where(STRETCH, red(1)[99], red(1)), {"held_values": "101:110"}),
        (np.where(STRETCH, 0, 20 + red(1)), {"dropouts": "101:110"}),
        (red(1).round(), {}),
        (np.maximum(red(1), 0), {}),
    ],
)
def test_stretches_that_were_not_measured_are_noticed(x, artefacts):
    assert diagnosis(x).artefacts == artefacts


def test_gaps_of_every_form_are_one_mechanism_and_a_cycle_keeps_its_phase():
    noise, gaps = red(1, 0.5), (TIME >= 100) & (TIME < 130)
    x = noise + 4 * WAVE
    dates = pd.date_range("1990-01-01", periods=N, freq="2D")
    results = [
        diagnosis(np.where(gaps, np.nan, x), gaps="redraw"),
        diagnosis(np.ma.masked_array(x, gaps), gaps="redraw"),
        diagnosis(pd.Series(x, dtype="Float64").mask(gaps), gaps="redraw"),
        diagnosis(pd.Series(x, dates)[~gaps], gaps="redraw"),
        diagnosis(np.where(gaps, np.nan, x), exclude="101:130"),
        diagnosis(x, exclude=gaps),
        diagnosis(x, exclude=range(100, 130)),
    ]
    for result in results:
        assert result.periods == (12,) and result.gaps == 30 and np.array_equal(result.tested, results[0].tested)
    assert np.corrcoef(results[0].tested[~gaps], noise[~gaps])[0, 1] > 0.98


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": np.where(TIME == 7, np.nan, red(1))}, 'index 7. Pass gaps="redraw"'),
        ({"x": np.ma.masked_array(red(1), TIME == 7)}, "masked"),
        ({"x": np.where(TIME == 7, np.inf, red(1)), "gaps": "redraw"}, "infinity"),
        ({"x": np.full(N, np.nan), "gaps": "redraw"}, "All the values"),
        ({"gaps": "drop"}, "gaps can't be"),
        ({"exclude": "5-9"}, "Can't read '5-9'"),
        ({"exclude": "500:600"}, "has the rows 1:400"),
        ({"exclude": [400]}, "for the 400 values"),
        ({"exclude": ":"}, "All rows"),
        ({"exclude": "20:380"}, "too much to redraw"),
        ({"period": "1year"}, "time step"),
        ({"period": "1s", "rate": 1}, "a cycle needs 2"),
    ],
)
def test_bad_gaps_and_periods_name_their_cause(options, message):
    with pytest.raises(simstudy.InputError, match=message):
        diagnosis(**{"x": red(1)} | options)


@pytest.mark.parametrize("lag", [5, 17, 30])
def test_a_rule_at_a_long_lag_is_found_and_named(lag):
    x = np.random.default_rng(lag).standard_normal(800)
    for t in range(lag, len(x)):
        x[t] += 0.6 * abs(x[t - lag])
    result = simstudy.diagnose(x, rng=1, resamples=59, rate=10)
    assert result.verdict == "nonlinear" and result.findings[0].lag == lag
    assert f"nonlinear mean at lag {lag} ({result.findings[0].lag_time})" in str(result)


def test_the_autoregression_reaches_a_seasonal_lag():
    x = signal.lfilter([1], np.r_[1, np.zeros(99), -0.5], np.random.default_rng(1).standard_normal(1500))
    result = diagnosis(x[-800:])
    assert result.scales["order"] >= 100 and result.verdict == "linear"


def test_a_yearly_cycle_is_the_calendars_however_its_height_varies():
    weeks = np.arange(1000)
    height = 3 + np.sin(weeks / 70)
    x = height * np.sin(2 * np.pi * weeks * 7 / 365.25) + 0.3 * simstudy.simulate("iid", 1000, rng=1)
    assert not diagnosis(x).periods
    dated = pd.Series(x, pd.date_range("1980-01-05", periods=1000, freq="7D"))
    for result in (diagnosis(dated), diagnosis(dated, period="1year")):
        assert result.periods[0] == pytest.approx(365.25 / 7, abs=0.01) and "(1 year)" in result.allowances[0]


def test_noise_that_follows_the_seasons_is_evened_out():
    errors = np.random.default_rng(1).standard_normal(1200) * np.tile(1 + 0.5 * WAVE[:12], 100)
    result = diagnosis(signal.lfilter([1], [1, -0.9], errors), period=12)
    sizes = np.abs(result.tested[1:] - 0.9 * result.tested[:-1])[11:].reshape(-1, 12).mean(axis=0)
    assert sizes.max() / sizes.min() < 1.6  # it was 3


def test_mains_hum_is_named():
    result = diagnosis(red(1, 0.5) + 2 * np.sin(2 * np.pi * 50 * TIME / 256), rate=256)
    assert "50 Hz mains hum" in result.warnings[0] and "season" not in str(result)


def test_the_page_gives_the_files_rows_and_all_that_was_done(tmp_path):
    x = red(2) + 5 * (TIME == 199)
    frame = pd.DataFrame({"date": pd.date_range("1950-01-01", periods=N, freq="MS"), "x": x})
    frame.drop(index=300).to_csv(tmp_path / "x.csv", index=False)
    with pytest.warns(Warning, match="skips 1 step"):
        recording = simstudy.read(tmp_path / "x.csv", rows="51:", keep_gaps=True)
    diagnosis(recording, gaps="redraw", exclude="60:64").write_report(tmp_path / "x.html")
    page = (tmp_path / "x.html").read_text(encoding="utf-8")
    for words in (
        "spike, at row 200 (1966-08)",
        "We used rows 51 to 399 (1954-03 to 1983-04)",
        "We excluded rows 60:64",
        "redrew 1 missing value and 5 excluded values",
        "1 month apart",
    ):
        assert words in page


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (red(1, 0.5) + 4 * (TIME >= 100), "shift"),
        (pd.Series(red(1), pd.date_range("2000-01-01", periods=N))[~STRETCH], "times"),
    ],
)
def test_advice_is_a_call_that_runs_and_helps(x, cause):
    result = diagnosis(x, alpha=0.1)
    (call,) = (line.strip() for line in str(result).splitlines() if "simstudy.diagnose(" in line)
    followed = eval(call, {"simstudy": simstudy, "x": x})
    assert cause in result.confounders and cause not in followed.confounders and followed.alpha == 0.1


@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_spike_of_a_few_values_is_found_whole(width):
    spike = (TIME >= 200) & (200 + width > TIME)
    series = (simstudy.simulate("ar", N, rng=k, coefficients=[1.4, -0.6], unit_variance=True) for k in range(20))
    whole = [np.array_equal(find_spikes(x + 5 * spike), TIME[spike]) for x in series]
    assert sum(whole) >= stats.binom.ppf(1e-3, 20, 0.8)
