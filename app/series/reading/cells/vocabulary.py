"""The words in column titles, in the languages that vendors export.

Words are compared in lower case and without accents. `*` stands for any ending or beginning, and `_` for a space.
Words of scripts that are written without spaces match anywhere in a title.
"""

DATE = """
    date dates datetime timestamp time datum data fecha dato tarih tanggal tarikh ngay paivamaara paiva pvm
    tradedate pricedate updated *yymmdd ddmmyy* mmddyy* unix epoch
    zeit zeitstempel uhrzeit hora heure ora tijd tid godzina czas handelstag borsentag seance giorno
    дата время ημερομηνια
    日期 日付 年月日 时间 時間 時刻 日時 交易日 날짜 일자 시간 วันที่ วันเดือนปี تاريخ תאריך तारीख दिनांक
"""
# These name a date only when they are the whole title.
BARE_DATE = """
    day ds dt ts t period month week year quarter tag jour dia periode periodo datadate caldt snapped_at as_of
    trading_day weekday day_of_week dayofweek
"""
OTHER_DATE = "expir* maturity realtime update* modified created settlement delivery record ex payment publi* 到期"
YEAR = "year yr yyyy jahr annee ano anno rok год 年"
MONTH = "month mo mon mm monat mois mes mese месяц 月"
DAY = "day dy dd tag jour dia giorno день 日"

# Words that rule a column out even beside a word for the close: "previous close", "close, % change".
DERIVED = """
    prev* prior pre preclose yesterday yest lag* next vortag* anterior veille precedent* poprzedni* vorige onceki
    change changes chg pct percent* pctchg var variation variacao variacion variazione verand* zmiana fark
    return returns ret diff* log 52* 52w* sma* ema* wma* moving rsi macd factor ratio interest openint oi
    ma_1* ma_2* ma_3* ma_5* ma_6* ma_7* ma_9* rolling smoothed shifted
    predicted forecast* inverse last_week last_month last_year last_day close_1d изм* пред*
    前收 昨收 前日 前结 昨结 涨跌 漲跌 涨幅 騰落 変化 因子 累计 전일 대비 등락 변동
"""
# Words that rule a column out when it has no word for the close.
OTHER_FIGURE = """
    dividend* div split* gains cap caps marketcap mcap turnover amount trades transactions count number spread vwap wap
    flag* status decimals mult multiplier nominal units supply outstanding total_traded traded_value value_traded
    deliverable pe pb size assets aum unnamed rank umsatz capitaux omsattning obrot
    金额 金額 代金 成交额 総額 市值 换手 振幅 筆數 대금 총액
"""
VOLUME = """
    volume volumes vol volumen volumi volum volym volyymi wolumen hacim tickvol volumefrom qty quantity shares stuck*
    quantidade kl khoi_luong объем* ογκος 成交量 交易量 成交股數 出来高 売買高 거래량 ปริมาณ الحجم נפח
"""
OPEN = """
    open opening openprice openp opnpric first eroff* erster ouv* premier apertura abertura otwarcie acilis oppn*
    apning* abning* avaus pembukaan buka mo откр* ανοιγμα 开盘 開盤 开市 開市 始値 시가 오픈 เปิด الفتح افتتاح פתיחה
"""
HIGH = """
    high highest hi highprice hghpric max maximum maxim* *hoch hochst* haut massimo najwyzszy maks* hoog* hogst*
    hoy* hoj* yuksek ylin tertinggi tinggi cao alto макс* υψηλο عالي 最高 高値 高 고가 สูงสุด أعلى גבוה
"""
LOW = """
    low lowest lo lowprice lwpric min minimum minim* *tief tiefst* bas najnizszy laag* lagst* lav laveste dusuk alin
    terendah rendah thap bajo мин* χαμηλο منخفض 最低 安値 低 저가 ต่ำสุด أدنى נמוך
"""
ADJUSTED = """
    adj adjusted adjustment_* adjclose* aclose closeadj adjustedclose* ajus* bereinigt* berichtigt* angepasst*
    aggiust* rettificat* skorygowan* duzeltilmis dieu_chinh скорр* 調整 调整 复权 復權 還原 수정
"""
NEGATION = "non not no un nicht sin sem 不复权 未复权 未調整"
CLOSE = """
    close closing closep closeprice closingprice prccd clspric clsprc
    adjclose* aclose closeadj adjustedclose* schluss* cloture clot fermeture
    cierre cerrar fechamento fecho chiusura zamkniecie zamkniecia slot slotkoers slutkurs slutt* stangning* lukke*
    kapanis paatos* penutupan tutup dong_cua zaver* zaro* inchidere закр* κλεισιμο
    收盘 收盤 收市 終値 引値 종가 ราคาปิด إغلاق סגירה נעילה
"""
SETTLEMENT = "settle settlement settleprice sett abrechnung* 结算 結算 清算"
LAST = """
    last latest ltp lastprice trdprc zuletzt letzter dernier ultimo ultima laatste senaste siste sidste viim*
    ostatnio utolso simdi son terakhir lan_cuoi посл* τελευταια 最新 現在値 현재가 ล่าสุด اخر_سعر אחרון
"""
PRICE = """
    price prices prc px value values y nav mid rate level fixing quote obs_value index_level index_value
    net_asset_value kurs preis wert prix cours valeur precio valor preco cotacao prezzo valore prijs koers pris cena
    varde verdi anteilwert valeur_liquidative valor_cuota fiyat harga gia hinta цена курс значение τιμη
    मूल्य 价格 價格 価格 価額 净值 淨值 单位净值 中间价 가격 기준가 ราคา سعر שער
"""
UNIT = "in per of oz kg mwh bbl barrel ton tonne share unit daily traded trade spot us"
# Titles that are no tickers, however short and upper-case they are.
NO_TICKER = "close price last value prc vol high time hhmm"
TICKER = "ticker symbol symbols sym tic unique_id item_id ts_code tckr_symb simbolo тикер"
INSTRUMENT_CODE = """
    ric isin series_id instrument stock pair code codigo cusip permno secid wkn 代码 代碼 代號 コード 종목코드
"""
ID = """
    ticker symbol symbols sym tic id unique_id item_id series series_id series_code series_key key code ts_code isin
    tckr_symb cusip ric permno secid instrument security asset stock pair contract currency codigo simbolo wkn тикер
    代码 代碼 代號 コード 종목코드
"""
