"""Text in the layouts of instruments and archives. The layouts are real; the values are invented."""

import numpy as np
import pandas as pd
import pytest

from simstudy.errors import InputError
from tests.recordings.writers import (
    COUNTS,
    MONTHS,
    PRICES,
    X,
    Y,
    flipped,
    read,
    rows,
    series,
    time_warnings,
    with_lines,
    year_rows,
)

SPACED_MONTHS = "Year" + "".join(f"{month:>7}" for month in MONTHS)
CSV_MONTHS = "Year," + ",".join(MONTHS)
HUNDREDTHS = series(5, 480, spread=30, digits=0)
RAIN = series(6, mean=80, spread=20, digits=1)
WIDE = np.array([series(seed, 200) for seed in range(24)])
IN_STEP = np.round(WIDE[0] + 0.1 * np.random.default_rng(0).standard_normal((24, 200)), 2)
DAYS = series(7, 365)
GISS = f"{SPACED_MONTHS}    J-D D-N  Year"
LVM = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nSeparator\tTab\nDate\t2021/07/08\n"
    "Time\t11:59:39.849\n***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t120\t120\t\n"
    "Date\t2021/07/08\t2021/07/08\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.001\t0.001\t\n***End_of_Header***\t\t\t\n"
    "X_Value\tForce\tStrain\tComment\n"
)
LOGGER = (
    '"TOA5","site","CR1000","1234","Std.32","CPU:a.CR1","567","Hourly"\n"TIMESTAMP","RECORD","AirT","RH"\n'
    '"TS","RN","Deg C","%"\n"","","Avg","Smp"\n'
)
SCOPE = ["Record Length,1.2e+02,", "Sample Interval,1.0e-03,", "Trigger Point,60,", "Source,CH1,", "Probe Atten,10,"]
BUOY = "#YY  MM DD hh mm WSPD  ATMP\n#yr  mo dy hr mn m/s  degC\n"


def table(matrix, separator=",", labels=False):
    return "".join(f"ch{i}{separator}" * labels + separator.join(map(str, row)) + "\n" for i, row in enumerate(matrix))


def month_rows():
    days = pd.Series(DAYS, pd.date_range("2001", periods=365))
    cells = [[*map(str, own), *["-99.9"] * (31 - len(own))] for _, own in days.groupby(days.index.month)]
    return [f"2001,{month}," + ",".join(own) + "\n" for month, own in enumerate(cells, 1)]


# The text, the keywords, and the series that must come of them with no warning about time.
READ = {
    # A year to a row
    "years, bare": (year_rows("{:7.2f}"), {}, X),
    "years, with their mean": (year_rows("{:7.2f}", closing="{mean:7.2f}"), {}, X),
    "years, with their total": (year_rows("{:7.1f}", RAIN, closing="{total:8.1f}"), {}, RAIN),
    "years, last one short": (f"{SPACED_MONTHS}\n" + year_rows("{:7.2f}", X[:-5]), {}, X[:-5]),
    "years, last one with one month": (year_rows("{:7.2f}", X[:-11]), {}, X[:-11]),
    "years, last one short, in CSV": (f"{CSV_MONTHS}\n" + year_rows(",{}", X[:-9]), {}, X[:-9]),
    "years, no heading over the year": (SPACED_MONTHS[4:] + "\n" + year_rows("{:7.2f}"), {}, X),
    "years, months by number": ("yr,1,2,3,4,5,6,7,8,9,10,11,12\n" + year_rows(",{}"), {}, X),
    "years, months by number, with blanks": ("Year 1 2 3 4 5 6 7 8 9 10 11 12\n" + year_rows(" {}"), {}, X),
    "years, newest first": (f"{CSV_MONTHS}\n" + flipped(year_rows(",{}")), {}, X),
    "years, after a station": (f"Station,{CSV_MONTHS}\n" + year_rows(",{}", year="10384,{}"), {}, X),
    "years, mean first": (
        CSV_MONTHS.replace("Year", "Year,Annual") + "\n" + year_rows(",{}", year="{},0.1"),
        {},
        X,
    ),
    "years, from October": ("WY," + ",".join(MONTHS[9:] + MONTHS[:9]) + "\n" + year_rows(",{}"), {}, X),
    "years, in German": (
        "Jahr;Jan;Feb;Mär;Apr;Mai;Jun;Jul;Aug;Sep;Okt;Nov;Dez;Jahr\n"
        + year_rows(";{}", closing=";{mean:.2f}").replace(".", ","),
        {},
        X,
    ),
    "years, in quarters": ("Year,Q1,Q2,Q3,Q4\n" + year_rows(",{}", per_row=4), {}, X),
    "years, with summary rows": (
        f"{CSV_MONTHS}\n" + year_rows(",{}") + "".join(f"{name}{',0.5' * 12}\n" for name in ("Mean", "Max", "Min")),
        {},
        X,
    ),
    "years, codes run together": (year_rows("{:6.1f}", [*RAIN[:-3], *[-999.9] * 15]), {}, RAIN[:-3]),
    "years, whole codes run together": (year_rows("{:5}", [*COUNTS[:-3], *[-9999] * 3]), {}, COUNTS[:-3]),
    "years, starting late": (year_rows("{:7.2f}", [-99.99] * 4 + X[4:]), {}, X[4:]),
    "years, a code of its own in the footer": (
        " 1951 1960\n" + year_rows("{:8.2f}", [*X[:-2], -9.9, -9.9]) + "  -9.9\n  An index\n  from 5N to 5S\n",
        {},
        X[:-2],
    ),
    "years, header repeated": (
        f"   GLOBAL index in 0.01 degrees   base period: 1951-1980\n\n{GISS}\n"
        + with_lines(year_rows("{:7}", HUNDREDTHS, closing="{mean:7.0f} ***  {year}"), f"\n{GISS}", 10, 30)
        + f"{GISS}\n\nDivide by 100 to get degrees.\nExample      --      Table Value :      40\n",
        {},
        HUNDREDTHS,
    ),
    "years, second table": (
        f"PRESSURE\n ANOMALY\n\n{SPACED_MONTHS}\n{year_rows('{:7.2f}', Y)}\n"
        f"PRESSURE\n STANDARDIZED    DATA\n\n{SPACED_MONTHS}\n{year_rows('{:7.2f}')}",
        {"table": "standardized"},
        X,
    ),
    "one month of each year": (f"{CSV_MONTHS}\n" + year_rows(",{}"), {"column": "Feb"}, X[1::12]),
    "a month to a row": (
        "".join(["year,month," + ",".join(f"d{day}" for day in range(1, 32)) + "\n", *month_rows()]),
        {},
        DAYS,
    ),
    "a day to a row": (
        "date," + ",".join(f"h{hour}" for hour in range(24)) + "\n" + rows("{t:%F},{x}", table(WIDE.T[:9]).split()),
        {},
        WIDE.T[:9].ravel().tolist(),
    ),
    "ten values to a line": (year_rows("{:7.2f}", X[:-3], "", per_row=10), {"layout": "wrapped"}, X[:-3]),
    # Headers
    "LabVIEW, two channels": (LVM + rows("{s:.3f}\t{x}\t{y}", step="ms"), {"column": "Force"}, X),
    "LabVIEW, no times": (LVM + rows("\t{x}\t{y}"), {"column": "Force"}, X),
    "LabVIEW, decimal commas": (
        (LVM + rows("{s:.6f}\t{x:.6f}\t{y:.6f}", step="ms")).replace(".", ","),
        {"column": 2},
        X,
    ),
    "a logger's four header rows": (LOGGER + rows('"{t}",{i},{x},{y}', step="h"), {"column": "AirT"}, X),
    "a buoy's two commented rows": (
        BUOY + flipped(rows("{t:%Y %m %d %H %M} {y} {x}", step="10min")),
        {"column": "ATMP"},
        X,
    ),
    "a gauge's row of formats": (
        "# a gauge\nagency\tsite_no\tdatetime\tflow\tflow_cd\n5s\t15s\t20d\t14n\t10s\n"
        + rows("USGS\t01646500\t{t:%F}\t{x}\tA", COUNTS),
        {},
        COUNTS,
    ),
    "settings beside the data": (
        "".join(f"{SCOPE[i] if i < 5 else ',,'},{i / 1000:.3f},{x},\n" for i, x in enumerate(X)),
        {"column": 5},
        X,
    ),
    "a scope's two rows": ("Source,CH1,CH2\nSecond,Volt,Volt\n" + rows("{i},{x},{y}"), {"column": "CH1"}, X),
    "settings with numbers": ("Rate,256\nGain,24\nChannels,1\nOffset,0.5\nLow pass,70\n" + rows("{s},{x}"), {}, X),
    "settings over one column": ("Rate: 256\nGain = 24\nSubject 12\n" + rows("{x}"), {}, X),
    "a comment after the first row": ("Station 12, 52.5 N\n" + with_lines(rows("{i} {x}"), "# a remark", 1), {}, X),
    "settings over bare columns": ("rate 256\ngain 24\n" + rows("{i} {x}"), {}, X),
    "a row of sample counts": ("Time,EMG\nms,mV\n,120 samples\n" + rows("{i},{x}"), {}, X),
    "a shape above the data": ("120 2\n" + rows("{x} {y}"), {"column": 2}, Y),
    "a count above the data": ("120\n" + rows("{x}"), {}, X),
    "a count and a step above the data": ("120\n0.004\n" + rows("{x}", Y), {}, Y),
    "a count above two columns": ("120\n" + rows("{i} {x}"), {}, X),
    "start and rate, three channels": (
        "1588000000.0, 1588000000.0, 1588000000.0\n32.0, 32.0, 32.0\n" + rows("{x},{x},{x}", COUNTS),
        {"column": 2},
        COUNTS,
    ),
    "start and rate, within the range": ("1588000000.000000\n4.000000\n" + rows("{x:.6f}"), {}, X),
    "start as a date": ("2020-04-27 15:06:40\n4.0\n" + rows("{x}", Y), {"rows": "2:"}, Y),
    "start beside a name": ("1588000000.000000, IBI\n" + rows("{s},{x}", step="s"), {}, X),
    "other comment marks": ("; a remark 1\n! another 2\n// a third 3\n" + rows("{i} {x}"), {}, X),
    "a plot's directives": ('@ title "RMSD"\n@ s0 legend "a"\n@TYPE xy\n' + rows("{i} {x}") + "&\n", {}, X),
    "attributes": ("@relation a\n@attribute t numeric\n@attribute x numeric\n@data\n" + rows("{i},{x}"), {}, X),
    "a marked header": (
        "-BEGIN HEADER-\nLatitude 52.5 Longitude 13.4\nValue for missing data: -999\n-END HEADER-\nYEAR,DOY,T2M\n"
        + rows("{t:%Y},{t.day_of_year},{x}", start="2001-11-01"),
        {},
        X,
    ),
    "rows that end with a separator": ("x,flag\n" + rows("{x},0,"), {"column": "x"}, X),
    "a ticker's rows": (
        "Price,Close,Volume\nTicker,ABC,ABC\nDate,,\n" + rows("{t:%F},{x},{y}", step="B"),
        {"column": "Close"},
        X,
    ),
    "a ruled table": ("| t | x |\n|---|---|\n" + rows("| {i} | {x} |"), {"column": "x"}, X),
    "a line under the header": ("  t     x\n----- -----\n" + rows("{i:5} {x:5}") + "(120 rows)\n", {"column": "x"}, X),
    # Sections
    "a section after the data": ("[Data]\n" + rows("{x}", COUNTS) + "[Summary]\n120\n800\n17\n", {}, COUNTS),
    "a short table after": ("t,x\n" + rows("{i},{x}") + "\nStatistics\nmean,0.1\nsd,1.0\nn,120\n", {}, X),
    "a short table before": (
        "latitude,longitude,elevation\n52.5,13.4,38.0\n\ntime,temperature\n" + rows("{t:%FT%H:%M},{x}", step="h"),
        {},
        X,
    ),
    "a table by its column": ("t,a\n" + rows("{i},{y}") + "\nt,b\n" + rows("{i},{x}"), {"column": "b"}, X),
    "yearly rows with no title": (
        ",Market\n" + rows("{t:%Y%m},{x}", step="MS") + "\n" + rows("{t:%Y},{x}", Y[:10], step="YS"),
        {},
        X,
    ),
    "two runs joined": ("# run 1\n" + rows("{x}") + "# run 2\n" + rows("{y}"), {"table": "all"}, X + Y),
    "a yearly table right below": ("t,x\n" + rows("{i},{x}") + "year,x\n" + rows("199{i},{x}", Y[:9]), {}, X),
    "pages": ("t,x\n" + with_lines(rows("{i},{x}"), "\fPage 2\nt,x", 40, 80), {}, X),
    # Rows of other widths, events and footers
    "events between samples": ("t,x\n" + with_lines(rows("{i},{x}"), "marker,start", 30, 70), {}, X),
    "events with a time": ("t,x,event\n" + with_lines(rows("{i},{x},"), "29.5,,blink", 30), {}, X),
    "an eye tracker's messages": (
        with_lines(rows("{i}\t{x}\t{y}\t..."), "MSG\t29 trial 1 starts\nSFIX R   29", 30, 70),
        {"column": 2},
        X,
    ),
    "remarks in a last column": ("t\tx\n" + rows("{i}\t{x}").replace("\n31\t", "\t#* drug 1\n31\t"), {}, X),
    "remarks after blanks": (rows("{i} {x}").replace("\n31 ", " lights off\n31 "), {}, X),
    "one row with more cells": (
        rows("{i};{x};{y}").replace("\n31;", ";0.1;0.2;0.9\n31;"),
        {"column": 2},
        X,
    ),
    "a first row with more cells": (rows("{i},{x},{y}").replace("\n1,", ",0.1,0.2,0.9\n1,", 1), {"column": 2}, X),
    "a last line cut short": ("t,x,y\n" + rows("{i},{x},{y}") + "120", {"column": "x"}, X),
    "a last line cut short, with blanks": (rows("{i} {y} {x}") + "120 2", {"column": 3}, X),
    "summaries below one column": (rows("{x}") + "\nMean 0.1\nSD 1.0\n", {}, X),
    "summaries below two columns": ("a,b\n" + rows("{x},{y}") + "\nMean,SD\n0.1,1.0\n", {"column": "a"}, X),
    "a source below": ("date,x\n" + rows("{t:%F},{x}") + '\n"Source: a bureau, 2020"\nUpdated,2020-01-01\n', {}, X),
    "a mean set apart below": ("t,x\n" + rows("{t:%F},{x}") + "\n,0.12\n", {}, X),
    "labelled rows below": ("t,x\n" + rows("{i},{x}") + "Min,-2\nMax,2\nStd,1\nCount,120\n", {}, X),
    # Amounts
    "dollars with groups": ("Date,Close\n" + rows('{t:%D},"${x:,.2f}"', PRICES), {}, PRICES),
    "groups alone": ("Date,Close\n" + rows('"{t:%b %d, %Y}","{x:,.2f}"', PRICES), {}, PRICES),
    "whole numbers with groups": (
        "t,n\n" + rows('{i},"{x:,}"', [1700 * x for x in COUNTS]),
        {},
        [1700 * x for x in COUNTS],
    ),
    "whole numbers near a thousand": (
        "t,n,rate\n" + rows('{i},"{x:,}",{y}', [x + 200 for x in COUNTS]),
        {"column": "n"},
        [x + 200 for x in COUNTS],
    ),
    "euros": (
        "Datum;Kurs\n" + rows("{i};{x:_.2f} €", PRICES).replace(".", ",").replace("_", "."),
        {},
        PRICES,
    ),
    "francs": ("t;x\n" + rows("{i};CHF {x:_.2f}", PRICES).replace("_", "'"), {}, PRICES),
    "kronor": ("t;x\n" + rows("{i};{x:_.2f} kr", PRICES).replace("_", " ").replace(".", ","), {}, PRICES),
    "rupees": ("t,x\n" + rows('{i},"Rs. {x:,.2f}"', PRICES), {}, PRICES),
    "debts in brackets": (
        "t,x\n" + rows("{i},{x}", [f"${x}" if x >= 0 else f"(${-x})" for x in X]),
        {},
        X,
    ),
    "per cent": ("t,x\n" + rows("{i},{x}%"), {}, X),
    "a unit in each cell": ("t,x\n" + rows("{i},{x} mV"), {}, X),
    "euros alone": (rows("€{x:_.2f}", PRICES).replace(".", ",").replace("_", ".") + "(c) 2020\n", {}, PRICES),
    "dollars alone": (rows("${x:,.2f}", PRICES), {}, PRICES),
    "quarters by their code, with no header": (rows("L1,{t.year},Q0{t.quarter},{x}", step="QS"), {}, X),
    "sweeps of one column": ("trace 1 of ch A\n" + rows("{x}") + "trace 2 of ch B\n" + rows("{y}"), {"table": 1}, X),
    "numbers within a cell": ("n,reading\n" + rows("{i},{x};12"), {"column": "reading:1"}, X),
    "bars within a cell": (rows("{i},3,{y}|{x}"), {"column": "3:2"}, X),
    "a pressure's two numbers": ("date,bp\n" + rows("{t:%F},{x}/80", COUNTS), {"column": "bp:1"}, COUNTS),
    "traces, one after the other": (
        "".join(
            f"TIMESERIES {name}, 120 samples, 1 sps, INTEGER, Counts\n" + rows("{t:%FT%T} {x}", own, start, "s")
            for name, own, start in (("HHZ", Y, "2001-01-01"), ("HHN", X, "2001-01-02"))
        ),
        {"table": "HHN"},
        X,
    ),
    "sweeps under titles with numbers": (
        "Sweep 1 at 20 kHz\n" + rows("{i} {y}") + "Sweep 2 at 20 kHz\n" + rows("{i} {x}"),
        {"table": 2},
        X,
    ),
    "months with the year's mean": (
        "Year,Period,x\n" + with_lines(rows("{t.year},M{t:%m},{x}", step="MS"), "2001,M13,0.5", 12),
        {},
        X,
    ),
    "half-years by their code": (
        "year,code,x\n" + rows("{t.year},S{t:%m},{x}", step="6MS").replace("S07", "S02"),
        {},
        X,
    ),
    # Channels in rows
    "channels in rows": (table(WIDE), {"column": 2}, WIDE[1].tolist()),
    "channels in labelled rows": (table(WIDE[:3], labels=True), {"column": "ch1"}, WIDE[1].tolist()),
    "channels in rows under times": (
        "channel," + table([np.arange(200) / 100]) + table(WIDE[:8], labels=True),
        {"column": "ch1"},
        WIDE[1].tolist(),
    ),
    "channels in rows that move together": (table(IN_STEP), {"column": 2}, IN_STEP[1].tolist()),
    "channels in rows, from pandas": (pd.DataFrame(WIDE).to_csv(), {"column": 2}, WIDE[1].tolist()),
    "channels in rows, as told": (pd.DataFrame(WIDE).to_csv(), {"column": 2, "layout": "rows"}, WIDE[1].tolist()),
    "more channels than times": (table(np.array([series(seed, 60) for seed in range(70)]).T), {"column": 2}, X[:60]),
    "a list": (f"{X}", {}, X),
    "a list of pairs": (f"{[[i, x] for i, x in enumerate(X)]}", {}, X),
    "months down, years across": (
        pd.DataFrame(np.reshape(X, (10, 12)), range(1951, 1961), MONTHS).T.to_csv(),
        {"layout": "rows"},
        X,
    ),
    "a row of times and one of values": (table([range(120), X], " "), {}, X),
    "a bank's table": (
        '"Data Source","Indicators",\n\nName,Code,Measure,'
        + table([range(1901, 2021)]).replace("\n", ",\n")
        + "".join(f"{name},C{name},rate," + table([own]) for name, own in (("A", Y), ("B", [""] * 5 + X[5:]))),
        {"column": "CB"},
        X[5:],
    ),
    "measures of countries by year": (
        "Name,Measure,"
        + ",".join(f"{year} [YR{year}]" for year in range(1901, 2021))
        + "\n"
        + "".join(f"{name}," + table([own]) for name, own in (("A,p", Y), ("A,q", [*X[:-1], ".."]), ("B,q", Y))),
        {"column": "A, q"},
        X[:-1],
    ),
    "places by day": (
        "Place,Lat,"
        + ",".join(rows("{t.month}/{t.day}/{t:%y}").split())
        + "\nA,52.5,"
        + table([X])
        + "B,9.1,"
        + table([Y]),
        {"column": "A", "layout": "rows"},
        X,
    ),
    "countries by year": (
        "Country,Code," + table([range(1901, 2021)]) + "Aland,AL," + table([X]) + "Borduria,BO," + table([Y]),
        {"column": "Aland"},
        X,
    ),
}

# The text, the keywords, and what the refusal must name.
REFUSED = {
    "two runs": ("Run 1\n" + rows("{x}") + "Run 2\n" + rows("{y}"), {"drop_missing": True}, "Run 2.*--table"),
    "two runs, the header again": (2 * ("t,x\n" + rows("{i},{x}")), {"drop_missing": True}, "--table"),
    "two runs, one column": ("x\n" + rows("{x}") + "x\n" + rows("{y}"), {}, "header|--table"),
    "two runs of two columns": ("Run 1\n" + rows("{x} {y}") + "Run 2\n" + rows("{y} {x}"), {"column": 1}, "--table"),
    "two blocks": (rows("{i} {x}") + "\n\n" + rows("{i} {y}"), {}, "--table"),
    "two commented blocks": ("# trial 1\n" + rows("{x}") + "\n# trial 2\n" + rows("{y}"), {}, "trial 2.*--table"),
    "two sections": ("[A]\n" + rows("{x}") + "[B]\n" + rows("{y}"), {"drop_missing": True}, r"\[B\].*--table"),
    "two tables of years": (year_rows("{:7.2f}") + year_rows("{:7.2f}", Y), {}, "line 11 .* second table"),
    "years with rows of coverage": (
        "".join(f"{line}\n{line[:5]}{'     23' * 12}\n" for line in year_rows("{:7.2f}", year=" {}").splitlines()),
        {},
        "line 2 .* repeats",
    ),
    "a gap among the years": (year_rows("{:7.2f}", [*X[:30], -99.99, *X[31:]]), {}, "Line 3.*-99.99"),
    "a short year in the middle": (year_rows(" {}").replace(f" {X[30]} {X[31]}", ""), {}, "Line 3"),
    "thousands unquoted": ("t,x\n" + rows("{i},{x:,.2f}", PRICES), {}, "cells|thousands"),
    "thousands unquoted, between columns": ("t,x,y\n" + rows("{i},{x:,.2f},{y}", PRICES), {"column": "y"}, "cells"),
    "thousands unquoted, in all rows": (
        "t,x\n" + rows("{i},{x:,.2f}", [x + 3000 for x in PRICES]),
        {"column": "x"},
        "cells|thousands",
    ),
    "decimal commas unquoted": ("t,x\n" + rows("{i},{x:.2f}", Y).replace(".", ","), {"column": "x"}, "cells|decimal"),
    "thousands and millions": ("t,x\n" + rows("{i},{x}", [f"{x}{'KM'[x % 2]}" for x in COUNTS]), {}, "text"),
    "a provisional mark": (f"{CSV_MONTHS}\n" + year_rows(",{}").rstrip() + "*\n", {}, r"Line 11 has the text .*\*"),
    "a rate among like values": ("1588000000\n32\n" + rows("{x}", HUNDREDTHS), {}, "start time.*--rows 3:"),
    "noise in rows or columns": (table(np.random.default_rng(0).random((30, 40))), {"column": 1}, "--layout rows"),
    "whole euros": ("t\tx\n" + rows("{i}\t€ 1.{x}", COUNTS), {}, "--decimal"),
    "a detection limit first": ("x\n" + rows("{x}", ["<0.5", *Y]), {}, "Line 2 has the text '<0.5'"),
    "a provisional value last": (rows("{x}", [*Y, "3.1*"]), {}, "Line 121 has the text"),
    "minus signs last": (rows("{x}", [f"{abs(x)}{'-' * (x < 0)}" for x in X]), {}, "Line 2 has the text '0.01-'"),
    "a detection limit": ("t,x\n" + rows("{i},{x}", [*Y[:9], "<0.5", *Y[10:]]), {}, "<0.5"),
}


@pytest.mark.parametrize(("text", "options", "expected"), READ.values(), ids=READ)
def test_a_layout_gives_its_series(text, options, expected):
    recording = read(text, **options)
    assert recording.values.tolist() == expected
    assert not time_warnings(recording)


@pytest.mark.parametrize(("text", "options", "message"), REFUSED.values(), ids=REFUSED)
def test_an_ambiguous_layout_is_refused_with_its_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "notes",
    [
        "site,North ridge\nunit,ppb\n",
        "site,North ridge\nhistory,sorted\n\n",
        "object,V123\nfilter,V\n",
        "## about\nsite,North ridge\n## data\n",
        "site,North ridge\nlatitude,72.6\nunit,ppb\n#",
    ],
)
def test_notes_above_the_header_supply_no_names(notes):
    recording = read(f"{notes}Age [kyr BP],methane\n" + rows("{i}.5,{x}"))
    assert (recording.columns, recording.clock.span(3)) == (["methane"], "3 values (3 kyr)")


@pytest.mark.parametrize(
    "text",
    [
        "256\n" + rows("{x:.2f}", [100 * x + 0.25 for x in X]),
        "500\n" + rows("{x}", [1000 + round(300 * np.sin(i / 9)) for i in range(120)]),
        "ECG\n100\n" + rows("{x:.1f}", RAIN),
    ],
)
def test_a_rate_above_the_values_is_pointed_out(text):
    assert "--rows 2:" in read(text).summary


def test_plain_values_get_no_advice():
    for seed in range(40):
        for digits in (0, 1, 3):
            assert not read(rows("{x}", series(seed, 60, 100, 20, digits))).notes


@pytest.mark.parametrize(
    ("header", "rate"),
    [
        ("# Sampling rate: 256 Hz\n", 256),
        ("Sample Rate (Hz) = 62.5\n", 62.5),
        ("# fs=2 kHz\n", 2000),
        ("1588000000\n64\n", 64),
        ("# Sampling rate: 10 min\n", None),
        ("# Heart rate: 60\n", None),
    ],
)
def test_a_rate_in_the_header_gives_units(header, rate):
    assert read(header + rows("{x}")).clock.rate == (rate and pytest.approx(rate))
