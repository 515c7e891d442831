"""The words in dates: names of months and weekdays, without accents, in the languages that vendors export."""

from functools import cache

_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber maerz - - - - - - - - -",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti setiembre oktober november desember",
    "- - mrz - - - - - - - - -",
    "- - mrt - - - - - - - - -",
    "- pebruari maret - - - - agustus - - nopember -",
    "- - - - - - - agt - - - -",
    "- - mac - - - julai ogos - - - disember",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "januar februar marcius aprilis majus junius julius augusztus szeptember oktober november december",
    "январь февраль март апрель маи июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)

_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday
    montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    segunda terca quarta quinta sexta feira
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
    mandag tisdag tirsdag onsdag torsdag fredag lordag sondag
"""

# What joins the parts of a date: "2nd of May", "2 de mayo", "2024M05", "2024 г.", and a sentence's "at".
_FILLERS = frozenset(
    ["st", "nd", "rd", "th", "er", "of", "de", "del", "at", "um", "kl", "klo", "m", "d", "t", "г", "r", "uhr"]
)


@cache
def month_numbers() -> dict[str, int]:
    """Each name, and each of its abbreviations that no other month shares."""
    found: dict[str, set[int]] = {}
    for language in _MONTHS:
        for number, name in enumerate(language.split(), 1):
            for length in range(3, len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    return {word: numbers.pop() for word, numbers in found.items() if len(numbers) == 1}


def is_filler(word: str) -> bool:
    """Whether a word can stand in a date and say nothing that its numbers do not."""
    return word in _FILLERS or (len(word) > 1 and any(name.startswith(word) for name in _WEEKDAYS.split()))
