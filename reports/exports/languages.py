"""How each language spells what a formula may hold, and which names it keeps for itself."""

import keyword
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Language:
    """`spellings` holds format strings, by the name of a SymPy class. `point` is what follows a whole number."""

    suffix: str
    spellings: dict[str, str]
    reserved: frozenset[str] = field(default_factory=frozenset)
    point: str = ""


_FUNCTIONS = ("sqrt", "exp", "log", "cos", "sin", "tan", "cosh", "sinh", "tanh", "floor")
_COMMON = {name: f"{name}({{}})" for name in _FUNCTIONS}
# Names that the templates use where a parameter is in scope.
_IN_TEMPLATES = "k j h w y e i n other model table result count first ahead y_count e_count pi"


def _words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join([*texts, *_FUNCTIONS, _IN_TEMPLATES]).split())


PYTHON = Language(
    "py",
    {name: f"np.{spelling}" for name, spelling in _COMMON.items()}
    | {"Pow": "{}**{}", "Abs": "np.abs({})", "gamma": "_gamma({})", "Mod": "np.mod({}, {})", "Pi": "np.pi"}
    | {"Piecewise": "np.where({}, {}, {})", "Infinity": "np.inf"},
    _words(*keyword.kwlist, "np range"),
)
R = Language(
    "R",
    _COMMON
    | {"Pow": "{}^{}", "Abs": "abs({})", "gamma": "gamma({})", "Mod": "(({}) %% ({}))", "Pi": "base::pi"}
    | {"Piecewise": "ifelse({}, {}, {})", "Infinity": "Inf"},
    _words("if else repeat while function for next break in Inf NaN"),
)
C = Language(
    "c",
    _COMMON
    | {"Pow": "pow({}, {})", "Abs": "fabs({})", "gamma": "tgamma({})", "Pi": "3.141592653589793"}
    | {"Mod": "(({0}) - ({1})*floor(({0})/({1})))", "Piecewise": "({} ? {} : {})", "Infinity": "INFINITY"},
    _words(
        "auto break case char const continue default do double else enum extern float for goto if inline int long",
        "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while",
        "alignas alignof asm bool constexpr false nullptr static_assert thread_local true typeof typeof_unqual",
        "errno i386 linux math_errhandling unix complex I pow fabs tgamma labs free",
    ),
    point=".0",
)
# For formulas within documentation.
PROSE = replace(
    R,
    spellings=R.spellings
    | {"Abs": "|{}|", "gamma": "Gamma({})", "Mod": "mod({}, {})", "Pi": "pi", "Infinity": "infinity"}
    | {"Piecewise": "(if {} then {} else {})"},
)
BY_SUFFIX = {language.suffix.lower(): language for language in (PYTHON, R, C)}
