"""Failure records as maintenance systems and textbooks write them."""

import datetime

import openpyxl
import pytest

from phm_bt.errors import InputError
from phm_bt.reliability.fitting.records import read_records
from phm_bt.reliability.fitting.tables.reader import Layout

# Two failures, at 48 and 240 h, and two survivors at 720 h.
USUAL = ([48, 240, 720], [1, 1, 0], [0, 0, 2])


def read(tmp_path, text, **layout):
    (tmp_path / "a.csv").write_text(text.replace("/ ", "\n"), encoding="utf-8")
    return read_records(tmp_path / "a.csv", Layout(**layout))


def tally(records):
    return tuple(each.tolist() for each in (records.hours, records.failures, records.survivors))


@pytest.mark.parametrize(
    "text",
    [
        "Time to failure (h),Status/ 48,F/ 240,F/ 720,S/ 720,S",
        "Number in State,State F or S,State End Time/ 1,F,48/ 1,F,240/ 2,S,720",
        "Operating Hours,Removal reason/ 48,Breakdown/ 240,Bearing failure/ 720,Preventive"
        "/ 720,No fault found",
        "Pump hours,Remark/ 48,failed/ 240,failed/ 720,not failed/ 720,still running",
        "Betriebsstunden;Ausfall;Anzahl/ 48;ja;1/ 240;ja;1/ 720;nein;2",
        "age,censored/ 48,0/ 240,0/ 720,1/ 720,1",
        "hours,suspended/ 48,FALSE/ 240,FALSE/ 720,TRUE/ 720,TRUE",
        "hours,failed/ 48,x/ 240,x/ 720,/ 720,",
        "hours,failed/ 48,T/ 240,T/ 720,F/ 720,F",
        "hours,failed,censored/ 48,1,0/ 240,1,0/ 720,0,1/ 720,0,1",
        "days,event,qty/ 2,1,1/ 10,1,1/ 30,0,2",
        "Life (min),failed/ 2880,1.0/ 14400,1.0/ 43200,0.0/ 43200,0.0",
        "hours/ 48/ 240/ 720+/ >720",
        "hours,failures,suspensions/ 48,1,0/ 240,1,/ 720,0,2",
        "hours,failed,side/ 48,1,left/ 240,1,right/ 720,0,left/ 720,0,left",
        "asset,hours,failed/ A,48,1/ B,240,1/ C,720,0/ D,720,0/ Total,1728,2/ Mean,432,",
        "lower,upper,count/ 48,48,1/ 240,240,1/ 720,Inf,2",
        "Meter at fitting,Meter at removal,why/ 100,148,failed/ 0,240,failed/ 80,800,planned/ 80,,",
        "Installed,Removed,Reason/ 2024-01-01,2024-01-03,failure/ 2024-01-01,2024-01-11,failure"
        "/ 2024-01-01,2024-01-31,planned/ 2024-01-01,,",
        "Start date,Failure date/ 29/01/2024,31/01/2024/ 01/01/2024,11/01/2024/ 1/1/24,/ 1/1/24,-",
        "Date fitted,Date removed/ 01/29/2024,01/31/2024/ 01/01/2024,01/11/2024/ 1/1/24,/ 1/1/24,",
        "fitted;removed/ 01.01.2024;03.01.2024/ 1.1.2024;11.1.2024/ 12.12.23;/ 12.12.23;in service",
        "fitted,removed/ 29-Jan-2024,31 January 2024/ 20240101,20240111/ Jan 1 2024,/ Jan 1 2024,",
        "install date,removal date/ 45320,45322/ 45292,45302/ 45292,/ 45292,",
        "fitted,removed/ 2024-01-29T01:00+01:00,2024-01-31T00:00Z/ 2024-01-01 18:00,"
        "2024-01-11 6:00 PM/ 2024/01/01,/ 2024/01/01,",
    ],
)
def test_each_way_of_writing_gives_the_same_records(tmp_path, text):
    assert tally(read(tmp_path, text)) == USUAL


def test_a_workbook_s_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Installed", "Removed"])
    for days in [(29, 31), (1, 11), (1,), (1,)]:
        book.active.append([datetime.date(2024, 1, day) for day in days])
    book.save(tmp_path / "a.xlsx")
    assert tally(read_records(tmp_path / "a.xlsx")) == USUAL


@pytest.mark.parametrize(
    ("text", "cause", "layout"),
    [
        (
            "hours,cens/ 48,1/ 240,1/ 720,0/ 720,0",
            "--column failed=cens",
            {"headings": {"failed": "cens"}},
        ),
        (
            "hours,alive_at_end/ 48,0/ 240,0/ 720,1/ 720,1",
            "--column censored=alive_at_end",
            {"headings": {"censored": "alive_at_end"}},
        ),
        ("time,status/ 48,2/ 240,2/ 720,1/ 720,1", "--failed-if", {"failed_if": ["2"]}),
        (
            "hours,reason/ 48,noisy/ 240,failure/ 720,upgrade/ 720,planned",
            "'noisy', 'upgrade' in the column 'reason'",
            {"running_if": ["Upgrade"]},
        ),
        (
            "x,failed/ 48,1/ 240,1/ 720,0/ 720,0",
            "found are 'x', 'failed'",
            {"headings": {"hours": "x"}},
        ),
        (
            "time,age,failed/ 48,1,1/ 240,2,1/ 720,3,0/ 720,4,0",
            "'time', 'age' could be 'hours'",
            {"headings": {"hours": "time"}},
        ),
        (
            "number,hours,failed/ 17,48,1/ 5,240,1/ 31,720,0/ 9,720,0",
            "--column count=none",
            {"headings": {"count": "none"}},
        ),
        (
            "fitted,removed/ 01/01/2024,03/01/2024/ 01/01/2024,11/01/2024/ 2/1/2024,/ 2/1/2024,",
            "a.csv:2: '03/01/2024' may have the day or the month first",
            {"date_order": "dmy", "until": "2024-02-01"},
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(tmp_path, text, cause, layout):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
    assert tally(read(tmp_path, text, **layout)) == USUAL


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("hours,entry_hours/ 5,0/ 5,6", 3, "entry_hours must be from 0"),
        ("hours,last_good_hours/ 5,6", 2, "last_good_hours must be from 0"),
        ("hours,failed/ 5,1/ 6,", 3, "blank cell"),
        ("hours,failed/ 5+,failed", 2, "still runs"),
        ("hours,status/ 5,interval", 2, "needs the first"),
        ("hours,failures,survivors/ 5,1,1/ 6,1.5,0", 3, "whole number"),
        ("fitted,removed/ 2024-01-05,2024-01-04", 2, "removed before it was fitted"),
        ("fitted,removed/ 2024-13-05,2024-01-04", 2, "not a date"),
        ("fitted,removed/ March 2024,2024-05-04", 2, "not a date"),
        ("fitted,removed/ 2024-01-05,2024-02-04/ ,2024-01-04", 3, "when it was fitted"),
        ("fitted,removed/ 45292,45302", 1, "day numbers or a meter"),
        ("start,stop,event/ 5,9,1", 1, "--column entry_hours=start"),
        ("hours,truntime/ 9,5", 1, "--column entry_hours=truntime"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(tmp_path, text)
    assert caught.value.line == line


@pytest.mark.parametrize(
    "text",
    [
        "unit,hours,failed,entry_hours,last_good_hours/ a,10,1,0,0/ b,30,1,0,20"
        "/ c,35,1,0,/ d,40,0,0,",
        "lower,upper/ ,10/ 20,30/ 35,35/ 40,",
        "lower_bound,upper_bound,event/ 0,10,0/ 20,30,0/ 35,35,1/ 40,inf,0",
        "lower,upper,event/ 10,10,Left/ 20,30,Interval/ 35,35,Exact/ 40,9999,Right",
        "hours,last inspection/ <10,/ 30,20/ 35,NA/ 40+,35",
    ],
)
def test_failures_found_at_an_inspection(tmp_path, text):
    rows = read(tmp_path, text).rows
    assert rows.hours.tolist() == [10, 30, 35, 40]
    assert rows.last_good_hours.tolist() == [0, 20, 35, 40]
    assert rows.failed.tolist() == [True, True, True, False]


def test_every_assumption_is_in_the_notes(tmp_path):
    text = "tag,fitted,removed/ a,2024-01-01,2024-01-03/ b,2024-01-02,"
    records = read(tmp_path, text, hours_per_day=8)
    assert records.hours.tolist() == [8, 16]
    said = " ".join(records.notes)
    for words in ("'tag' is not used", "until 2024-01-03", "8 running hours", "each is a failure"):
        assert words in said
    assert "every 'hour' below" in read(tmp_path, "kilocycles/ 5/ 7").notes[1]
