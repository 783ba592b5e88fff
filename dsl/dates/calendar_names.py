"""Recognises the names of months and weekdays, whose order as text is not that of the calendar."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

# English, German, French, Spanish, Portuguese, Italian, Dutch, Swedish, Danish and Norwegian,
# Polish, Russian, and Chinese and Japanese. A name is also known by its first letters.
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar jänner februar märz mrz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart mrt april mei juni juli augustus september oktober november december",
    "januari februari mars april maj juni juli augusti september oktober november december",
    "januar februar marts mars april maj mai juni juli august september oktober november desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月 "
    "1月 2月 3月 4月 5月 6月 7月 8月 9月 10月 11月 12月",
)
_WEEKDAYS = (
    "monday tuesday wednesday weds thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "segunda terça quarta quinta sexta sábado domingo",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "måndag tisdag onsdag torsdag fredag lördag söndag",
    "mandag tirsdag onsdag torsdag fredag lørdag søndag",
    "poniedziałek wtorek środa czwartek piątek sobota niedziela",
    "понедельник вторник среда четверг пятница суббота воскресенье пн чт пт сб вс",
    "星期一 星期二 星期三 星期四 星期五 星期六 星期日 周一 周二 周三 周四 周五 周六 周日 "
    "月曜日 火曜日 水曜日 木曜日 金曜日 土曜日 日曜日",
)
_FIRST_WORD = re.compile(r"\d+月|[^\W\d_]+")
_MOST_READ = 200  # labels


def calendar_kind(labels: Sequence[str]) -> str:
    """What most of these distinct labels start with, all in one language, or else nothing.

    >>> calendar_kind(["Okt.", "DEZ", "opening"]), calendar_kind(["Mon am", "Tue am"])
    ('month names', 'weekdays')
    >>> calendar_kind(["Jan", "Piet", "Mark"])
    ''
    """
    matches = (_FIRST_WORD.search(_plain(label)) for label in labels[:_MOST_READ])
    words = [match[0] if match else "" for match in matches]
    for kind, spellings in _calendars():
        known = [word for word in words if word in spellings]
        # Two letters could as well be codes, such as those of states, so it takes more of them.
        enough = 2 if any(len(word) > 2 for word in known) else 4
        if len(set(known)) >= enough and 2 * len(known) > len(words):
            return kind
    return ""


@cache
def _calendars() -> list[tuple[str, set[str]]]:
    def spellings(names: str, shortest: int) -> set[str]:
        words = _plain(names).split()
        return {*words, *(word[:cut] for word in words for cut in range(shortest, len(word)))}

    return [
        *(("month names", spellings(names, 3)) for names in _MONTHS),
        *(("weekdays", spellings(names, 2)) for names in _WEEKDAYS),
    ]


def _plain(text: str) -> str:
    """Without letter case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
