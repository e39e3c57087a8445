"""Hints that words and shapes give.

The mathematics decides wherever it can. Words, from several languages, only say which of two readings is likelier.
"""

import re
from dataclasses import dataclass


def _any_of(stems: str) -> re.Pattern[str]:
    """Match any of the stems at the start of a word. Chinese and Japanese have no such starts."""
    return re.compile(rf"(?:\b|(?=[\u3040-\u9fff]))(?:{stems})", re.IGNORECASE)


OTHERWISE = _any_of(r"other|else|o\.?w\b|sinon|autre|otro|sonst|altrim|contr[aá]rio|иначе|остальн|其他|其它|否则|그 외")
REWRITTEN = _any_of(
    r"re-?writ|re-?arrang|equivalen|équivalen|äquivalent|(?:be|also|is) (?:written|expressed)|in other words|that is\b"
    r"|i\.e\.|(?:lag|backshift|back-shift)[- ](?:operator|notation|polynomial)|solving for|solved for|réécri|s'écri"
    r"|c'est-à-dire|reescri|es decir|umschreib|перепи|то есть|эквивалент|等价|改写|写成|即"
)
OTHER_CONVENTION = _any_of(
    r"convention|convenci|some (?:authors|books|texts|software|packages)|other (?:authors|books|texts)"
    r"|box|jenkins|instead"
    r"|opposite|whereas|unlike|another|different|alternativ|certains|algunos|muchos|manche|некотор|有些|有的"
)
SUPPOSING = _any_of(
    r"(?:if|whether|suppose|assume|assuming|let|given|setting|set|test|hypothesis|when|unless|need|require|not|false|cannot|wrong"
    r"|si|soit|sea|wenn|falls|sei|если|пусть|H_\{?[01aA]\}?)\b|suppos|supon|известн|假设|如果|若|设|已知"
)
CENTRED = _any_of(
    r"zero[- ]mean|mean[- ]zero|cent(?:e?r|ré)|de-?mean|loss of generality|w\.?l\.?o\.?g|deviations? from|media cero"
    r"|zentriert|центрир|零均值|中心化"
)
VARIANCE = re.compile(
    r"(?:(?:varian\w+|Varianz|дисперси\w+|方差)[^\d.;]{0,20}|(?:N|iid) ?[(（]0 ?[,;，] ?)(\d+(?:[.,]\d+)?)(?![\d/])",
    re.IGNORECASE,
)
PROPERTIES = {
    "stationary": _any_of(r"stationa|stationn|stationä|estacionar|stazionar|стационар|causal|kausal|平稳|定常"),
    "invertible": _any_of(r"invertib|inversib|invertier|обратим|可逆|反転"),
}
NEGATED = _any_of(r"not\b|non|no es|pas\b|nicht|не\s?(?:стац|обрат)|explosi|非|不")
EXACTLY = _any_of(
    r"iff\b|if,? and only if|(?:exactly|just|precisely) (?:when|if)|necessary and sufficient"
    r"|si et seulement|si y s[oó]lo"
    r"|genau dann|тогда и только|当且仅当|充要"
)
SOLUTION = _any_of(r"solution|soluci|solu[zç]|answer|réponse|corrig|lösung|решени|ответ|解")
EXERCISE = _any_of(r"exerc|ejercicio|eserc|aufgabe|übung|probl[eè]m|question|task|задач|упражн|习题|练习")
FINITE_PAST = _any_of(r"finite (?:past|sample|history)|innovations? algorithm|algoritmo de innov|durbin|given only")
GENERAL = _any_of(r"(?:any|every|general|arbitrary) (?:\w+ )?stationary|tout processus|cualquier proceso")
SUFFICIENT = _any_of(r"sufficien|suffisan|suficien|hinreichend|достаточн|充分")
EVERY = _any_of(r"all\b|any\b|every|each|tout|tod[oa]|alle|всех|любо|任意|所有")

_DRESSING = re.compile(r"\\(?:math\w+|text\w*|operatorname|left|right|emph)|\\[,; !()]|[${}*_]")
_NAME = re.compile(
    r"(?<![A-Za-z])(?P<seasonal>(?:S ?[-–]? ?|[sS]easonal ))?(?P<family>ARFIMA|ARIMA|ARMA|AR|MA|IMA)\s?"
    r"[(（](?P<orders>\s*[0-9pdqPDQ]{1,2}(?:\s*[,，;]\s*[0-9pdqPDQ]{1,2}){0,2}\s*)[)）](?P<more>\s*[x×(\[]|\s*\\times)?"
    r"|(?P<walk>[rR]andom[- ][wW]alk|\bRW\b|[mM]arche aléatoire|(?:[cC]aminata|[pP]aseo) aleatori"
    r"|[сС]лучайно\w+ блужд|随机游走)"
)
_NAME_MACRO = re.compile(r"\\(ar|ma|arma|arima)(?=\()", re.IGNORECASE)
_FAMILY = re.compile(r"(?<![A-Za-z])(SARIMA|ARIMA|ARFIMA|[A-Z]?G?ARCH|VARMA|VAR|VECM|ARMAX|ARDL|SETAR)(?![A-Za-z])")
_ITEM = re.compile(r"(?:\\item(?:\[[^\]]*\])?|\n\s*(?:[-*+•]|\(?\w{1,3}[.)]))\s+(?:\S+\s+){0,2}$")
_REFERENCE = re.compile(
    r"\\(?:eq|c|C|auto)?ref\{([^{}]+)\}|\\@ref\(([^()]+)\)|@(eq-[\w-]+)|\{eq\}`([^`]+)`|(?<![\w)])\(([0-9]+(?:\.[0-9]+)*[a-z]?)\)"
)
_RANGE_WORDS = re.compile(
    r"\\(?:pm|[lc]?dots[cb]?|in|forall|[lg]eq?(?:slant)?|neq?|[lg]t|left|right|[lr]?vert|mid|cdot|times|infty|ell|tau|quad"
    r"|math[a-z]+|[bp]?mod|equiv|not|[,;:! {}])(?![a-zA-Z])|\\[,;:! {}]"
)
_PLAIN_RANGE = re.compile(
    r"(?<![\w$\\])\|?[h-nsτℓ]\|? ?(?:[<>]=?|[≤≥=]) ?(?:[0-9]{1,3}|[pq])(?:, ?(?:[0-9]{1,3}|\.\.\.|…))*(?![\w.]\d|\w)"
)
_SENTENCE_END = re.compile(r"(?<!\b[a-z])[.!?](?:\s|$)|[。！？]|\\item|\n\s*(?:[-*+•]|\d+[.)])\s")


@dataclass(frozen=True)
class ModelName:
    """Each order is a number or a letter."""

    p: str = "0"
    d: str = "0"
    q: str = "0"

    def __str__(self) -> str:
        if self.d != "0":
            return "random walk" if self == ModelName(d="1") else f"ARIMA({self.p},{self.d},{self.q})"
        return f"AR({self.p})" if self.q == "0" else f"MA({self.q})" if self.p == "0" else f"ARMA({self.p},{self.q})"


def model_names(prose: str) -> list[ModelName | None]:
    """Return the models that are named, with None for one that a name alone does not give, such as a seasonal one."""
    names: list[ModelName | None] = []
    for found in _NAME.finditer(_NAME_MACRO.sub(lambda macro: macro[1].upper(), _DRESSING.sub("", prose))):
        letters = {"AR": "p", "MA": "q", "ARMA": "pq", "IMA": "dq", "ARIMA": "pdq"}.get(found["family"], "")
        orders = re.findall(r"\w+", found["orders"] or "")
        if found["walk"]:
            names.append(ModelName(d="1"))
        elif len(orders) == len(letters) and not found["seasonal"] and not (found["more"] and len(orders) == 3):
            general = (order if order.isdecimal() else letter for letter, order in zip(letters, orders, strict=True))
            names.append(ModelName(**dict(zip(letters, general, strict=True))))
        else:
            names.append(None)
    return names


def names_another_family(prose: str) -> list[str]:
    """Return the kinds of model, named with no orders, that an ARMA model is not."""
    return _FAMILY.findall(prose)


def is_list_item(prose: str) -> bool:
    """Return whether the prose starts an item of a list, and has hardly begun it."""
    return _ITEM.search(prose) is not None


def references(prose: str) -> list[str]:
    return [found[found.lastindex or 0] for found in _REFERENCE.finditer(prose)]


def is_range(formula: str) -> bool:
    r"""Return whether a formula holds only numbers and letters such as lags are.

    >>> is_range(r"|h| \leq q"), is_range(r"\tau = 0, \pm 1, \dots"), is_range(r"\phi < 1"), is_range("y_t = 0")
    (True, True, False, False)
    """
    bare = _RANGE_WORDS.sub(" ", re.sub(r"\\(?:ell|tau)(?![a-zA-Z])|[ℓτ]", "k", formula))
    bare = re.sub(r"(?<=[NZ])\}?[_^]\{?[0+*]", "", bare)
    has_lag = re.search(r"(?<![a-zA-Z])[h-npqstuvHKNPQT]", bare) is not None
    return has_lag and not re.search(r"[_\\^]|[a-zA-Z]{3}|[a-zA-Z]\s*[(\[]|\d\.\d|[^\x00-\x7f≤≥≠±∈∀…⋯]", bare)


def ranges_in_words(prose: str) -> list[str]:
    """Return ranges that are typed with no dollars, as in "for k > 1"."""
    return [found[0].rstrip(" ,") for found in _PLAIN_RANGE.finditer(prose)]


def last_sentence(prose: str) -> str:
    return _SENTENCE_END.split(prose)[-1]


def first_sentence(prose: str) -> str:
    return _SENTENCE_END.split(prose, maxsplit=1)[0]


def is_one_sentence(prose: str) -> bool:
    return first_sentence(prose) == prose


def word_count(prose: str) -> int:
    return len(re.findall(r"[\u3040-\u9fff]{1,2}|[^\W\d_]+", re.sub(r"\\[a-zA-Z]+", "", prose)))
