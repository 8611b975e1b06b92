"""What the label of a header says: the ``min`` of ``Duration (min)``, or the ``kg`` of a weight."""

import re


def meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


UNIT_WORDS = meanings(
    milliseconds="ms msec millisecond milliseconds",
    seconds="s sec secs second seconds",
    minutes="m min mins minute minutes",
    hours="h hr hrs hour hours std",
    days="d day days",
    weeks="w wk wks week weeks",
)
# Plurals mostly, because "Hora" and "Tag" also head a column of times of day or of dates.
HEADER_UNIT_WORDS = UNIT_WORDS | meanings(
    seconds="sek sekunden secondes segundos seg secondi seconden sekunder sekundy сек секунды 秒",
    minutes="minuten minutos minuti minuter minutter minuty minut dakika мин минуты минут 分 分钟",
    hours="stunden heures horas ore uren uur timmar godz godziny godzin hod ч часы часов 小时",
    days="tage tagen jours días dias giorni gg dagen dagar dage dager dni dny gün дн дни дней 天",
    weeks="wochen semaines semanas settimane weken veckor uger uker tygodnie недели недель 周",
)
_NOT_TIMES = meanings(
    mass="mg g gr gram grams kg kgs kilo kilos kilograms t ton tons tonne tonnes lb lbs oz кг",
    size="mm cm dm km metre metres meter meters in inch inches ft feet yd yards miles m2 m3 l ml",
    count="pc pcs pieces parts stk pages words bytes kb mb gb",
)
PER = "per|pro|par|por|je"
_EVERY = {"hourly": "hours", "daily": "days", "weekly": "weeks"}
_PERIODS = HEADER_UNIT_WORDS | meanings(
    seconds="sekunde seconde segundo",
    minutes="minuto",
    hours="stunde heure hora",
    days="tag jour día dia giorno dag",
    weeks="woche semaine semana settimana",
    months="month mo monat mois mes",
    years="year yr annum jahr an año",
    shifts="shift",
)
_REMARK = re.compile(
    r"plan(ned)?|est(imated?)?\.?|approx\.?|expected|actual|target|promised|requested|agreed"
    r"|total|net|gross|avg|average|mean|optional|required|soft|earliest|latest|soll|ist"
    r"|hard|strict|firm|if any"
)


def label_unit(label: str) -> str | None:
    return HEADER_UNIT_WORDS.get(_bare(label))


def rate_period(title: str) -> str | None:
    """``Penalty per hour``, ``Cost ($/h)`` and ``hourly_rate`` all give ``hours``."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", title).casefold().replace("/", " per ")
    periods = [_PERIODS.get(word) for word in re.findall(rf"\b(?:{PER}) +(?:late )?(\w+)", text)]
    periods += [_EVERY.get(word) for word in re.findall(r"\w+", text)]
    return next(filter(None, periods), None)


def is_mass(label: str) -> bool:
    return _NOT_TIMES.get(_bare(label)) == "mass"


def is_no_time(label: str) -> bool:
    """A size, a mass or a count, or one of them per hour."""
    return _bare(re.split(r"/| per ", label)[0]) in _NOT_TIMES


def is_remark(label: str) -> bool:
    """A word such as ``planned``, which names no unit, known or unknown."""
    return bool(_REMARK.fullmatch(label))


def _bare(label: str) -> str:
    return label.removeprefix("in ").strip(" .")
