"""Reads a linear equation in a series and a shock as a model.

The value at date t-i becomes its letter times L**i. The equation is then A(L) y + B(L) e + C(L) = 0 with rational
A, B and C, whichever way it was written, and clearing denominators leaves the lag polynomials.
"""

import re

import sympy as sp

from derive.algebra.field import Field, Ratio
from derive.algebra.textbook import textbook
from derive.errors import ArmaError
from derive.letters import Letters, spelling_key
from derive.limits import MAX_ORDER
from derive.model import Model
from derive.notation.dated import leading_letter
from derive.notation.reader import FUNCTIONS, LAG, Reader
from derive.notation.syntax import Group, Name, Node, Power, Product, Statement, Sum
from derive.notation.words import OPERATORS

_SERIES, _SHOCK = sp.Dummy("y"), sp.Dummy("e")


class EquationReader(Reader):
    def __init__(self, source: str, letters: Letters) -> None:
        super().__init__(source)
        self.letters = letters
        self._variables = {spelling_key(letters.series): _SERIES, spelling_key(letters.shock): _SHOCK}
        self._symbols: dict[str, sp.Symbol] = {}
        self._seen: list[tuple[sp.Symbol, int, Node]] = []
        self._in_function = 0

    def read(self, node: Node) -> sp.Expr:
        match node:
            case Power(base=Name(text="e", subscript=None)) if "e" not in self._variables:
                return sp.exp(self.plain(self.read(node.exponent), node))
        return super().read(node)

    def name(self, node: Name) -> sp.Expr:
        if spelling_key(node.spelled) in self._variables:
            if leading_letter(node.subscript) == self.letters.time and node.subscript is not None:
                return self._dated(node, node.subscript, node)
            if node.text == self.letters.series or node.subscript is None:
                raise self.error(
                    f"{node.text} needs a date", node, f"Write {node.text}_{{{self.letters.time}-1}} or the like."
                )
        if node.text == self.letters.time and node.subscript is None:
            raise self.error("a model's intercept and coefficients cannot change with time", node)
        operator = self.lag_operator(node)
        if operator is not None:
            return operator
        if re.fullmatch(rf"[{''.join(OPERATORS)}][0-9]+", self.text(node)):
            raise self.error("this is ambiguous", node, f"For a power of the lag operator, write {node.text}^2.")
        value = super().name(node)
        if value == sp.pi and not self._in_function:
            raise self.error("pi is the number 3.14159...", node, "If it is a coefficient, give it another letter.")
        if value.is_Symbol and self._symbols.setdefault(spelling_key(value.name), value) != value:
            other = self._symbols[spelling_key(value.name)]
            raise self.error(f"{other} and {value} are two shapes of one letter", node, "Use one, or two letters.")
        return value

    def apply(self, head: Name, argument: Node) -> sp.Expr | None:
        if head.text in FUNCTIONS:
            self._in_function += 1
            value = super().apply(head, argument)
            self._in_function -= 1
            return value
        if not isinstance(argument, Group):
            return None
        whole = Node((head.span[0], argument.span[1]))
        if spelling_key(head.spelled) in self._variables and head.subscript is None:
            return self._dated(head, argument, whole)
        inner = argument.items[0].base if isinstance(argument.items[0], Power) else argument.items[0]
        if isinstance(inner, Name) and inner.text in OPERATORS and inner.subscript is None:
            raise self.error("this lag polynomial is not given", whole, "Write it out, as in (1 - 0.5L).")
        return None

    def plain(self, value: sp.Expr, node: Node) -> sp.Expr:
        if value.has(_SERIES, _SHOCK):
            raise self._nonlinear(node)
        return value

    def multiply(self, left: sp.Expr, right: sp.Expr, node: Node) -> sp.Expr:
        if left.has(_SERIES, _SHOCK) and right.has(_SERIES, _SHOCK):
            raise self._nonlinear(node)
        return left * right

    def _nonlinear(self, node: Node) -> ArmaError:
        return self.error("an ARMA model is linear in the series and the shock, and this is nonlinear", node)

    def _dated(self, name: Name, date: Node, whole: Node) -> sp.Expr:
        lag = self.letters.t - Reader(self.source).read(date)
        if not lag.is_Integer:
            raise self.error(f"a date must be {self.letters.time} plus or minus a whole number", whole)
        if abs(lag) > MAX_ORDER:
            raise self.error(f"a model's lags go up to {MAX_ORDER}", whole)
        variable = self._variables[spelling_key(name.spelled)]
        self._seen.append((variable, int(lag), whole))
        return variable * LAG**lag

    def model(self, equation: Statement, sigma2: sp.Expr) -> Model:
        left, right = (self._side(side) for side in equation.sides)
        self._refuse_unbraced_lags()
        field = Field([left, right, _SERIES, _SHOCK, LAG])
        if any(generator.has(LAG) and generator != LAG for generator in field.generators):
            raise self.error("the lag operator and its polynomials need whole-number powers", equation)
        try:
            sides = [field(left), field(right)]
        except ZeroDivisionError:
            raise self.error("this divides by zero", equation) from None
        self._refuse_wrong_dates(_latest(sides[0], _SERIES), _latest(sides[1], _SERIES), equation)
        whole = (sides[0] - sides[1]).cleared()[0]
        (now, series), (shock_date, shocks) = (_polynomial(whole, variable) for variable in (_SERIES, _SHOCK))
        if not series or not shocks:
            raise self.error(f"the {'shock' if series else 'series'} cancels out of this equation", equation)
        if shock_date < now:
            raise self._future(_SHOCK, self.letters.shock, equation)
        if len(series) == len(shocks) == 1 and any(len(side) > 1 for side in (shocks[0] / series[0]).cleared()):
            raise self.error("this equation has no lags", equation, "The lag operator is L or B.")
        rest = field.coefficients(field.coefficients(whole.numerator, _SERIES)[0].numerator, _SHOCK)[0]
        return Model(
            ar=tuple(textbook(-c / series[0]) for c in series[1:]),
            ma=tuple(textbook(c / shocks[0]) for c in shocks[1:]),
            intercept=textbook(-sum(field.coefficients(rest.numerator, LAG), field.constant(0)) / series[0]),
            sigma2=sigma2,
            letters=self.letters,
            shock_scale=textbook(-shocks[0] / series[0]),
            shock_delay=shock_date - now,
        )

    def _side(self, side: Node) -> sp.Expr:
        for term in side.terms if isinstance(side, Sum) else (side,):
            factors = term.factors if isinstance(term, Product) else (term,)
            head = factors[0]
            if (
                isinstance(head, Name)
                and self.lag_operator(head) == LAG
                and spelling_key(head.text) not in self._variables
            ):
                rest = self.read(term) / LAG
                if not rest.has(_SERIES, _SHOCK) or (rest.has(LAG) and rest.xreplace({LAG: 1}).is_Symbol):
                    hint = "If it is a coefficient, give it another letter."
                    raise self.error(f"{head.text} is the lag operator, and is ambiguous here", term, hint)
        self._seen = [seen for seen in self._seen if seen[2].span[1] <= side.span[0]]
        return self.read(side)

    def _refuse_unbraced_lags(self) -> None:
        """Catch e_t-1, which reads as e_t minus one, where the same letter is also there at date t."""
        current = [variable for variable, lag, _ in self._seen if lag == 0]
        for variable, _, node in self._seen:
            tail = re.match(r"[-−](\d+)\s*(?:$|[-+−,;)])", self.source[node.span[1] :])
            if tail and self.text(node).endswith(f"_{self.letters.time}") and current.count(variable) > 1:
                meant = f"{self.text(node)[:-1]}{{{self.letters.time}-{tail[1]}}}"
                wide = Node((node.span[0], node.span[1] + tail.end(1)))
                raise self.error("a date of more than one character needs braces", wide, f"Did you mean {meant}?")

    def _refuse_wrong_dates(self, left: int | None, right: int | None, equation: Statement) -> None:
        if left is None or right is None:
            return
        if right < min(0, left):
            raise self._future(_SERIES, self.letters.series, equation)
        if right == left:
            again = [node for variable, lag, node in self._seen if variable == _SERIES and lag == right]
            hint = f"Did you mean {self.letters.series}_{{{self.letters.t - right - 1}}}?".replace(" - ", "-")
            raise self.error("the series stands on both sides at the same date", (again or [equation])[-1], hint)

    def _future(self, variable: sp.Symbol, letter: str, equation: Statement) -> ArmaError:
        lag, node = min(((lag, node) for v, lag, node in self._seen if v == variable), key=lambda pair: pair[0])
        hint = f"Did you mean {letter}_{{{self.letters.time}{lag}}}?" if lag < 0 else ""
        return self.error(f"a model cannot depend on a future value of {letter}", node if lag < 0 else equation, hint)


def _polynomial(linear: Ratio, variable: sp.Symbol) -> tuple[int, list[Ratio]]:
    """Return the lowest power of L that multiplies `variable` in the numerator, and the coefficients from there."""
    field = linear.field
    for weight in field.coefficients(linear.numerator, variable)[1:]:
        coefficients = field.coefficients(weight.numerator, LAG)
        lowest = next(power for power, c in enumerate(coefficients) if c)
        return lowest, coefficients[lowest:]
    return 0, []


def _latest(linear: Ratio, variable: sp.Symbol) -> int | None:
    """Return the smallest lag at which `variable` occurs."""
    lowest, coefficients = _polynomial(linear, variable)
    shift = next(power for power, c in enumerate(linear.field.coefficients(linear.denominator, LAG)) if c)
    return lowest - shift if coefficients else None
