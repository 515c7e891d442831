"""Delimited text as vendors lay it out. Every case holds the same series."""

import pytest

from tests.app.series.reading.files import BARS, ROW, assert_is_the_series, codes, reading, table

ISO = "{d:%Y-%m-%d}"
OHLC = "{o},{h},{l},{c}"

# name: header, row, the column that holds the close
TITLED = {
    "prophet": ("ds,y", ROW, "y"),
    "series code": ("observation_date,DGS10", ROW, "DGS10"),
    "numeric ticker": ("Date,7203", ROW, "7203"),
    "date last": ("Close,Date", "{c}," + ISO, "Close"),
    "adjusted": ("Date,Close,Adj Close", ISO + ",{x},{c}", "Adj Close"),
    "titles with notes": (
        "Date\tClose Close price adjusted for splits.\tAdj Close Close adjusted for splits and dividends",
        "{d:%b %-d, %Y}\t{x:,}\t{c:,}",
        "Adj Close Close adjusted for splits and dividends",
    ),
    "camel case": (
        "date,close,adjClose,adjOpen,divCash,splitFactor",
        ISO + "T00:00:00.000Z,{x},{c},{o},0,1",
        "adjClose",
    ),
    "previous close": ("Date,Prev Close,Open Price,Close Price,VWAP", "{d:%d-%b-%Y},{x},{o},{c},{h}", "Close Price"),
    "angle brackets": (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
        "AAPL.US,D,{d:%Y%m%d},000000," + OHLC + ",{v},0",
        "<CLOSE>",
    ),
    "six-digit dates": ("<TICKER>;<DATE>;<TIME>;<CLOSE>", "SBER;{d:%y%m%d};0;{c}", "<CLOSE>"),
    "tabs": ("<DATE>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>", "{d:%Y.%m.%d}\t{c}\t{v}\t0\t5", "<CLOSE>"),
    "terminal": (
        "Security,SPX Index\nStart Date,12/11/2023 0:00\nEnd Date,2/2/2024 0:00\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME",
        "{d:%-m/%-d/%Y},{c},{v}",
        "PX_LAST",
    ),
    "statistics above": (
        "Price History\n\nVAP,Volume,%Volume\n1200,33000,12%\n1250,41000,15%\n\nExchange Date,Close,Net,%Chg,Open",
        '{d:%d-%b-%Y},"{c:,}",+1.5,+0.1%,"{o:,}"',
        "Close",
    ),
    "quote above": ("2024-02-05,1300.5\n\nDate,Close", ROW, "Close"),
    "spaces after commas": ("Date, Open, High, Low, Close", "{d:%m/%d/%y}, {o}, {h}, {l}, {c}", "Close"),
    "spaces after commas, and epochs": ("time, open, close, Volume MA", "{s}, {o}, {c}, {v}", "close"),
    "spaces in numbers": ("time;open;close;Volume MA", "{s};{o:fr};{c:fr};3 406 570 000", "close"),
    "spaces as delimiters, commas in numbers": ("Date Close Volume", ISO + " {c} {v:,}", "Close"),
    "a code above": ("Historical Data\nFR0003500008\n12345\nDate;Open;Close", "{d:%d/%m/%Y};'{o};'{c}", "Close"),
    "the date twice in its cell": ("Date,Open,Close", '"{d:%A, %B %d, %Y%a, %b %d, %Y}",{o},{c}', "Close"),
    "no titles, among constants": ("", "{d:%d%m%Y};220;A;USD;{c:de};1,0000;1,0000", "column 5"),
    "futures": (
        "Time,Open,High,Low,Last,Change,%Chg,Volume,Open Int",
        "{d:%m/%d/%Y}," + OHLC + ",1,0.1%,{v},9",
        "Last",
    ),
    "other dates": ("Expiry,Trade Date,Settle,Open Interest", "2024-03-15," + ISO + ",{c},{v}", "Settle"),
    "german": (
        "Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke",
        "{d:%d.%m.%Y};{o:eu};{h:eu};{l:eu};{c:eu};{v}",
        "Schlusskurs",
    ),
    "french": ("Date;Dernier;Ouv.;Plus Haut;Plus Bas", "{d:%d/%m/%Y};{c:fr} €;{o:fr};{h:fr};{l:fr}", "Dernier"),
    "swiss": ("Datum;Kurs", "{d:%d.%m.%y};CHF {c:ch}", "Kurs"),
    "turkish": ("Tarih,Şimdi,Açılış,Yüksek,Düşük", '{d:%d.%m.%Y},"{c:eu}","{o:eu}","{h:eu}","{l:eu}"', "Şimdi"),
    "russian": ("Дата,Цена,Откр.,Макс.,Мин.", '{d:%d.%m.%Y},"{c:eu}","{o:eu}","{h:eu}","{l:eu}"', "Цена"),
    "vietnamese": ("Ngày,Lần cuối,Mở,Cao,Thấp", "{d:%d/%m/%Y},{c},{o},{h},{l}", "Lần cuối"),
    "japanese": ("日付,始値,高値,安値,終値,前日比", "{d:%Y年%-m月%-d日}(月)," + OHLC + ",3", "終値"),
    "korean": ("날짜,종가,시가,고가,저가,변동 %", "{d:%Y- %m- %d},{c},{o},{h},{l},1%", "종가"),
    "sdmx": (
        "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT_MULT,TITLE",
        "EXR.D.USD.EUR.SP00.A,D,USD," + ISO + ',{c},A,4,0,"Dollar, euro"',
        "OBS_VALUE",
    ),
    "rows of metadata": (
        '"Series Description","Spot rate"\n"Unit:","Currency"\n"Multiplier:","1"\n"Time Period","RXI_N.B.UK"',
        ROW,
        "RXI_N.B.UK",
    ),
    "prose above": (
        "This file was made from the 202401 database.\nMissing data are -99.99.\n\n,Index",
        "{d:%Y%m%d},  {c}",
        "Index",
    ),
    "comments": ("# source: somewhere, 2024-02-05\n# rows: 40\ndate,close", ROW, "close"),
    "separator line": ("sep=;\nDate;Close", ISO + ";{c}", "Close"),
    "link above": (
        "https://example.org\nunix,date,symbol,open,high,low,close,Volume BTC",
        "{s}000," + ISO + " 00:00:00,BTC/USD," + OHLC + ",1.5",
        "close",
    ),
    "two epochs": ("open_time,open,high,low,close,close_time", "{s}000000," + OHLC + ",{s}999999", "close"),
    "nanoseconds": ("ts_event,rtype,close", "{s}000000000,35,{c}", "close"),
    "serials": ("Date,Close", "{serial},{c}", "Close"),
    "pandas index": (",Date,Close", "{n}," + ROW, "Close"),
    "pandas index, saved twice": (",Unnamed: 0,Date,Gold", "{n},{n}," + ROW, "Gold"),
    "R row names": ('"","date","AAPL.Close","AAPL.Adjusted"', '"{n}",' + ISO + ",{x},{c}", "AAPL.Adjusted"),
    "R without the first title": ("Open,High,Low,Close", ISO + "," + OHLC, "Close"),
    "R with spaces": ('"Date" "Open" "Close"', '"{n}" "' + ISO + '" {o} {c}', "Close"),
    "aligned by spaces": ("Date          Open      Adj Close", "{d:%d %b %Y}   {o}   {c}", "Adj Close"),
    "spaces and times": ("Date Open Close", ISO + " 16:00:00 {o} {c}", "Close"),
    "spaces and a time column": ("Date Time Open Close", ISO + " 16:00:00 {o} {c}", "Close"),
    "markdown": ("| Date | Close |\n|---|---|", "| " + ISO + " | {c} |", "Close"),
    "trailing commas": ("Date,Open,Close", ISO + ",{o},{c},", "Close"),
    "empty margin": (",,\n,Date,Close", "," + ROW + "\n,,", "Close"),
    "lines in one cell": ('"Date,Open,Close"', '"' + ISO + ',{o},""{c:,}"""', "Close"),
    "lines with empty cells added": ("Date,Open,Close;;", ISO + ",{o},{c};;", "Close"),
    "formula quoting": ("Date,Close", '="' + ISO + '",="{c}"', "Close"),
    "unquoted comma in the date": ("Date,Close", "{d:%b %d, %Y},{c}", "Close"),
    "year, month and day": ("Year,Month,Day,Price", "{d:%Y,%-m,%-d},{c}", "Price"),
    "weekday column": ("Day,Date,Close", "{d:%a}," + ROW, "Close"),
    "title on two lines": ('Date,"Closing\nprice"', ROW, "Closing price"),
    "stray quote above": ('"Prices of 5" disks\n"unclosed\nDate,Close', ROW, "Close"),
    "name with a comma": ("Date,Name,Close", ISO + ',"Acme, Inc.",{c}', "Close"),
    "security number": ("PERMNO,date,TICKER,PRC,VOL,RET", "14593,{d:%Y%m%d},AAPL,{c},{v},0.01", "PRC"),
    "ticker and volume": ("Date,AAPL,Volume", ROW + ",{v}", "AAPL"),
    "fund": ("As Of,NAV per Share,Ex-Dividends,Shares Outstanding", '"{d:%b %d, %Y}",{c},--,{v}', "NAV per Share"),
    "a ticker that is a word": ("Index,LOW.Open,LOW.High,LOW.Low,LOW.Close", ISO + "," + OHLC, "LOW.Close"),
    "a word of dates over prices": ("Date,Data Value,Volume", ROW + ",{v}", "Data Value"),
    "a word of ids over prices": ("Date,Stock,Volume", ROW + ",{v}", "Stock"),
    "a flag that is called a code": ("Date,Close,Status Code", ROW + ",{d:%a}", "Close"),
    "last, but no price": ("Date,Price,Last Updated,Last Size,Last Year", ROW + ",{s},{v},{x}", "Price"),
    "adjustment": ("Date,Close,AdjustmentFactor,AdjustmentClose", ISO + ",{x},1,{c}", "AdjustmentClose"),
    "adjusted, in a long title": (
        "Date,Close,Closing price adjusted for dividends",
        ISO + ",{x},{c}",
        "Closing price adjusted for dividends",
    ),
    "an average of the adjusted close": ("Date,Close,Adj Close MA20", ISO + ",{c},{x}", "Close"),
    "a rolling figure": ("Date,close,adj_close_rolling_mean", ISO + ",{c},{x}", "close"),
    "not adjusted": ("Date,Non-adjusted close,Adjusted close", ISO + ",{x},{c}", "Adjusted close"),
    "titles that start a row above": (",,Adj,\nDate,Close,Close,Volume", ISO + ",{x},{c},{v}", "Adj Close"),
    "titles that end a row below": ("Date,Price,,Volume\n,Open,Close,", ISO + ",{o},{c},{v}", "Close"),
    "a previous close on two rows": (",Previous,\nDate,Close,Last", ISO + ",{x},{c}", "Last"),
    "serials under pandas' titles": ("Price,Close,Open\nTicker,A,A\nDate,,", "{serial},{c},{o}", "Close"),
    "titles padded with tabs": ("Date\t\tOpen\tClose", ISO + "\t{o}\t{c}", "Close"),
    "titles in a comment": ("# date close volume", ISO + " {c} {v}", "close"),
    "epochs under any title": ("ticker,open,close,window_start", "A,{o},{c},{s}000000000", "close"),
    "epochs as ids": ("id,open,close", "{s},{o},{c}", "close"),
    "digits under any title": ("open,close,session", "{o},{c},{d:%Y%m%d}", "close"),
    "many timestamps": (
        "timeOpen,timeClose,timeHigh,timeLow,timestamp,open,high,close",
        (ISO + ",") * 5 + "{o},{h},{c}",
        "close",
    ),
    "a unit after the price": ("Date,Price", ISO + ",${c}/oz", "Price"),
    "single letters": ("t,o,h,l,c,v", "{s}," + OHLC + ",{v}", "c"),
}

# name: header, row, the number of the column that holds the close
UNTITLED_BARS = {
    "date and time": ("", "{d:%Y.%m.%d},00:00," + OHLC + ",{v}", 6),
    "compact time": ("", "{d:%Y%m%d} 000000;{o};{h};{l};{c};{v}", 5),
    "ticker first": ("", "ABC,{d:%Y%m%d}," + OHLC + ",{v}", 6),
    "ticker and period first": ("", "ABC,D,{d:%Y%m%d}," + OHLC + ",{v}", 7),
    "year, month and day": ("", "{d:%Y,%m,%d}," + OHLC + ",{v}", 7),
    "low before high": ("", "{s},{l},{h},{o},{c},{v}", 5),
    "close before high": ("", "{s}000,{o},{c},{h},{l},{v}", 3),
    "close before open": ("", "{s},{c},{h},{l},{o},{v}", 2),
    "average before volume": ("", "{s}," + OHLC + ",{x},{v},17", 5),
    "a remark above": ("Gold, daily", ISO + "," + OHLC + ",{v}", 5),
    "numbered titles": (",0,1,2,3,4,5", "{n},{s}000," + OHLC + ",{v}", 6),
    "unknown language": ("Kuupäev,Sulgemishind,Avamishind,Kõrgeim,Madalaim,Käive", ISO + ",{c},{o},{h},{l},{v}", 2),
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(("header", "row", "column"), TITLED.values(), ids=TITLED)
def test_titled_layouts_are_read_without_doubt(header, row, column, newest_first):
    upload = reading(table(header, row, bars=BARS[::-1] if newest_first else BARS))
    assert_is_the_series(upload)
    assert upload.column == column
    assert codes(upload) == []


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(("header", "row", "number"), UNTITLED_BARS.values(), ids=UNTITLED_BARS)
def test_bars_are_recognised_by_their_values(header, row, number, newest_first):
    content = table(header, row, bars=BARS[::-1] if newest_first else BARS)
    upload = reading(content)
    assert_is_the_series(upload)
    assert codes(upload) == ["column_guessed"]
    assert {name: values.tolist() for name, values in upload.data.columns.items()} == {
        "open": [bar.o for bar in BARS],
        "high": [bar.h for bar in BARS],
        "low": [bar.l for bar in BARS],
        "volume": [bar.v for bar in BARS],
    }
    assert_is_the_series(reading(content, column=str(number)))


@pytest.mark.parametrize(
    "written",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%-d.%-m.%y", "%m-%d-%y", "%y/%m/%d", "%Y/%-m/%-d", "%d%m%Y", "%d-%b-%y", "%d%b%Y"),
        *("%A, %B %-d, %Y", "%-dth of %B %Y", "%a %b %d 00:00:00 EST %Y", "%m/%d/%Y 12:00:00 AM", "%Y%m%dT160000Z"),
        *("%Y-%m-%dT00:00:00+05:30", "%d.%m.%Y 00:00:00.000 GMT+0100", "%Y-%m-%d 16:00 America/New_York", "%Y%m%d.0"),
        *("%Y. %m. %d.", "%Y년 %m월 %d일", "%Y%m%d160000", "%Y-%b-%d", "%d %b '%y", "%a, %d %b %Y 00:00:00 GMT"),
        *("%-d.%-m.%Y klo 17.30.00", "%Y-%m-%d kl. 17.30", "%Y-%m-%d/2024-12-31", "%d.%m.%Y 00:00 - %d.%m.%Y 23:59"),
    ],
)
def test_date_formats(written):
    assert_is_the_series(reading(table("Date;Close", "{d:" + written + "};{c}")))


@pytest.mark.parametrize(
    ("row", "months"),
    [
        ("{d:%-d. %b %Y}", ("Dez.", "Jän.", "Feb.")),
        ("mar. {d:%-d %b %Y}", ("déc.", "janv.", "févr.")),
        ("{d:%-d de %b de %Y}", ("diciembre", "enero", "febrero")),
        ("{d:%d %b %Y} г.", ("декабря", "января", "февраля")),
        ("{d:%d %b %Y}", ("Aralık", "Ocak", "Şubat")),
    ],
)
def test_month_names(row, months):
    content = table("Date;Close", row + ";{c}")
    for english, name in zip(("Dec", "Jan", "Feb"), months, strict=True):
        content = content.replace(english, name)
    assert_is_the_series(reading(content))


@pytest.mark.parametrize("years", [("112/", "113/"), ("2566/", "2567/")])
def test_years_of_taiwan_and_thailand(years):
    content = table("Date,Close", "{d:%Y/%m/%d},{c}").replace("2023/", years[0]).replace("2024/", years[1])
    assert_is_the_series(reading(content))


@pytest.mark.parametrize(
    ("encoding", "titles"),
    [
        *((name, "Date,Ouverture,Clôture") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((name, "Date,Ouverture,Clôture") for name in ("cp1252", "mac_roman")),
        ("gbk", "日期,开盘价,收盘价"),
        ("big5", "日期,開盤價,收盤價"),
        ("shift_jis", "日付,始値,終値"),
        ("euc_kr", "일자,시가,종가"),
        ("cp1251", "Дата,Открытие,Закрытие"),
        ("cp1254", "Tarih,Açılış,Kapanış"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, titles, line_end):
    upload = reading(table(titles, ISO + ",{o},{c}").replace("\n", line_end).encode(encoding))
    assert_is_the_series(upload)
    assert upload.column == titles.split(",")[-1]


def test_days_counted_from_1970():
    assert_is_the_series(reading("date,close\n" + "".join(f"{bar.s // 86_400},{bar.c}\n" for bar in BARS)))


def test_a_footer_with_figures_is_reported():
    upload = reading(table("Date,Close", footer="\nAverage,1200.5\nDownloaded as of 02-05-2024 10:00am CST"))
    assert_is_the_series(upload)
    assert codes(upload) == ["rows_without_date"]


def test_joined_downloads_repeat_their_titles():
    upload = reading(table("Date,Close", bars=BARS[:25]) + table("Date,Close", bars=BARS[20:]))
    assert_is_the_series(upload)
    assert codes(upload) == ["rows_sorted", "duplicate_rows"]


def test_a_stray_quote_swallows_no_rows():
    lines = table("Date,Close,Note", ROW + ",").splitlines()
    lines[5] += '"odd'
    lines[20] += 'even"'
    assert_is_the_series(reading("\n".join(lines)))


def test_dates_along_a_row():
    rows = [["Field", *(f"{bar.d:%Y-%m-%d}" for bar in BARS)], ["Open", *(bar.o for bar in BARS)]]
    rows.append(["Close", *(bar.c for bar in BARS)])
    assert_is_the_series(reading("\n".join(",".join(map(str, row)) for row in rows)))


@pytest.mark.parametrize(
    ("header", "row"),
    [("", "{c}"), ("close", "{c}"), ("Kurs", "{c:de}"), (",0", "{n},{c}"), ("day,price", "{n},{c}"), ("", "{n},{c}")],
)
def test_prices_without_dates(header, row):
    upload = reading(table(header, row))
    assert (upload.data.prices.tolist(), upload.data.dates) == ([bar.c for bar in BARS], None)
    assert codes(upload) == ["no_dates"]


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize(
    "name", ["prophet", "angle brackets", "rows of metadata", "link above", "pandas index", "many timestamps"]
)
def test_the_few_rows_of_a_nightly_file(name, count):
    header, row, _ = TITLED[name]
    assert_is_the_series(reading(table(header, row, bars=BARS[:count])), BARS[:count])
