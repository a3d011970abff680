"""The names of the months, whole or cut short."""

from functools import lru_cache

from longimpute_gui.files.read.meanings.words import words

# English comes first. Further spellings of one month follow a slash.
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar/jänner februar märz/mrz/maerz april mai juni juli august september oktober november "
    "dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre "
    "diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari mars/marts april maj/mai juni juli augusti september oktober november "
    "december/desember",
    "stycznia/styczeń lutego/luty marca/marzec kwietnia/kwiecień maja czerwca/czerwiec "
    "lipca/lipiec sierpnia/sierpień września/wrzesień października listopada grudnia/grudzień",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "января/январь февраля/февраль марта апреля/апрель мая/май июня/июнь июля/июль августа "
    "сентября/сентябрь октября/октябрь ноября/ноябрь декабря/декабрь",
)
ENGLISH = 0


@lru_cache(maxsize=1)
def _table() -> dict[str, dict[int, int]]:
    table: dict[str, dict[int, int]] = {}
    for language, names in enumerate(_LANGUAGES):
        for month, spellings in enumerate(names.split(), 1):
            for name in words(spellings):
                for length in range(3, len(name) + 1):
                    table.setdefault(name[:length], {}).setdefault(language, month)
    return table


def months_named(name: str) -> dict[int, int]:
    """The month's number, by each language that knows the name."""
    return _table().get("".join(words(name)), {})
