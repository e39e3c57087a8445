"""Reads linear equations in series and shocks as a model.

The value at date t-i becomes its letter times L**i. An equation is then A(L) y + B(L) e + C(L) = 0 with rational
A, B and C, whichever way it was written, and clearing denominators leaves the lag polynomials. C may hold the date,
on which L acts too. A power of 1 - L that is not whole counts as one more symbol.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from derive.algebra.field import Field, Ratio
from derive.algebra.textbook import textbook, tidy
from derive.errors import ArmaError
from derive.letters import Letters, spelling_key
from derive.limits import MAX_ORDER
from derive.model import Model
from derive.notation.dated import leading_letter
from derive.notation.dummies import dummy_period, season_and_date
from derive.notation.reader import FUNCTIONS, LAG, Reader
from derive.notation.syntax import Group, Name, Node, Power, Product, Statement, Sum
from derive.notation.words import OPERATORS
from derive.theory.deterministic import dummy, dummy_parts

_FRACTIONAL = sp.Dummy("F")


class EquationReader(Reader):
    """`sides` holds the two sides of each equation. `dated` names their letters, if there are more than two."""

    def __init__(
        self,
        source: str,
        letters: Letters,
        equations: Sequence[Statement],
        period: int | None,
        dated: Sequence[str] = (),
    ) -> None:
        super().__init__(source)
        self._variables = {spelling_key(name): sp.Dummy(name) for name in (letters.series, letters.shock, *dated)}
        names = [node for equation in equations for node in equation.walk() if isinstance(node, Name)]
        operators = [name.text for name in names if name.text in OPERATORS and name.subscript is None]
        self.letters = replace(
            letters, operator=next((o for o in (*operators, *OPERATORS) if o not in self._variables), "L")
        )
        self._period = self._read_dummies(names, period)
        self._symbols: dict[str, sp.Symbol] = {}
        self._seen: list[tuple[sp.Symbol, int, Node]] = []
        self._in_function = 0
        self._d = sp.S.Zero
        self._field, self.sides = self._read_sides(equations)

    def _read_dummies(self, names: list[Name], period: int | None) -> int:
        found = [(name.text, parts[0]) for name in names if (parts := season_and_date(name))]
        if not found:
            return 1
        if len({letter for letter, _ in found}) > 1:
            raise ArmaError("a model has one set of seasonal dummies, with one letter", source=self.source)
        self.letters = replace(self.letters, dummy=found[0][0])
        return dummy_period(found[0][0], [season for _, season in found], period)

    def _read_sides(self, equations: Sequence[Statement]) -> tuple[Field, list[list[Ratio]]]:
        values = []
        for equation in equations:
            values.append([self._side(side) for side in equation.sides])
            self._refuse_unbraced_lags()
        time, whole = self.letters.t, Node((equations[0].span[0], equations[-1].span[1]))
        field = Field([*(side for pair in values for side in pair), *self._variables.values(), LAG, _FRACTIONAL])
        if any(generator.has(LAG) and generator != LAG for generator in field.generators):
            raise self.error(f"only 1 - {self.letters.operator} can have a power that is not a whole number", whole)
        try:
            sides = [field.all(pair) for pair in values]
        except ZeroDivisionError:
            raise self.error("this divides by zero", whole) from None
        others = [g for g in field.generators if g != time and not dummy_parts(g)]
        if sp.Tuple(*others, *(side.cleared()[1].expression() for pair in sides for side in pair)).has(time):
            raise self.error(f"a trend may hold whole powers of {time} and seasonal dummies, and nothing else", whole)
        return field, sides

    def variable(self, letter: str) -> Ratio:
        return self._field(self._variables[spelling_key(letter)])

    def weight(self, linear: Ratio, letter: str) -> Ratio:
        """Return what multiplies a dated letter."""
        _, *found = self._field.coefficients(linear.numerator, self._variables[spelling_key(letter)])
        return sum(found, self._field.constant(0)) / linear.cleared()[1]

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
        parts = season_and_date(node)
        if parts is not None:
            return dummy(self.letters.t - self._lag(parts[1], node), parts[0], self._period)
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
        if value.has(*self._variables.values()):
            raise self._nonlinear(node)
        return value

    def multiply(self, left: sp.Expr, right: sp.Expr, node: Node) -> sp.Expr:
        variables, time = self._variables.values(), self.letters.t
        if left.has(*variables) and right.has(*variables):
            raise self._nonlinear(node)
        if (left.has(time) and right.has(*variables, LAG)) or (left.has(*variables) and right.has(time)):
            raise self.error("a model's coefficients cannot change with time", node)
        return left * right

    def power(self, base: sp.Expr, node: Power) -> sp.Expr:
        value = super().power(base, node)
        if base.has(LAG) and base.has(self.letters.t):
            raise self.error("the lag operator acts on the date, so this power is ambiguous", node)
        exponent = self.read(node.exponent)
        if base != 1 - LAG or exponent.is_Integer or exponent.has(self.letters.t):
            return value
        self._d = exponent if self._d == 0 else self._d
        if exponent not in (self._d, -self._d):
            raise self.error("a model has one fractional difference", node)
        return _FRACTIONAL ** (exponent / self._d)

    def _nonlinear(self, node: Node) -> ArmaError:
        return self.error("an ARMA model is linear in the series and the shock, and this is nonlinear", node)

    @property
    def _series(self) -> sp.Symbol:
        return self._variables[spelling_key(self.letters.series)]

    def _lag(self, date: Node, whole: Node) -> int:
        lag = self.letters.t - Reader(self.source).read(date)
        if not lag.is_Integer:
            raise self.error(f"a date must be {self.letters.time} plus or minus a whole number", whole)
        if abs(lag) > MAX_ORDER:
            raise self.error(f"a model's lags go up to {MAX_ORDER:,}", whole)
        return int(lag)

    def _dated(self, name: Name, date: Node, whole: Node) -> sp.Expr:
        variable, lag = self._variables[spelling_key(name.spelled)], self._lag(date, whole)
        self._seen.append((variable, lag, whole))
        return variable * LAG**lag

    def only_model(self, equation: Statement, sigma2: sp.Expr) -> Model:
        """Return the model, if there is just one equation."""
        ((left, right),) = self.sides
        self._refuse_wrong_dates(_latest(left, self._series), _latest(right, self._series), equation)
        model = self.model(left - right, self.letters.shock, sigma2, equation)
        if not (model.ar or model.ma or model.d) and any(
            len(side) > 1 for side in Field([model.shock_scale])(model.shock_scale).cleared()
        ):
            raise self.error("this equation has no lags", equation, "The lag operator is L or B.")
        return model

    def model(self, linear: Ratio, shock: str, sigma2: sp.Expr, place: Node) -> Model:
        """Return the model that sets `linear`, in the series and that shock, to zero."""
        field, time = self._field, self.letters.t
        whole, d = self._without_fractional(linear, shock, place)
        variables = (self._series, self._variables[spelling_key(shock)])
        (now, series), (shock_date, shocks) = (_polynomial(whole, variable) for variable in variables)
        if not series or not shocks:
            raise self.error(f"the {'shock' if series else 'series'} cancels out of this equation", place)
        if shock_date < now:
            raise self._future(shock, place)
        rest = field.coefficients(field.coefficients(whole.numerator, variables[0])[0].numerator, variables[1])[0]
        lagged = [textbook(-c / series[0]) for c in field.coefficients(rest.numerator, LAG)]
        return Model(
            ar=tuple(textbook(-c / series[0]) for c in series[1:]),
            ma=tuple(textbook(c / shocks[0]) for c in shocks[1:]),
            intercept=tidy(sp.Add(*(c.xreplace({time: time + now - lag}) for lag, c in enumerate(lagged)))),
            sigma2=sigma2,
            letters=self.letters,
            shock_scale=textbook(-shocks[0] / series[0]),
            shock_delay=shock_date - now,
            d=d,
        )

    def _without_fractional(self, linear: Ratio, shock: str, place: Node) -> tuple[Ratio, sp.Expr]:
        """Return the equation with no denominator and no fractional difference, and the order of that difference."""
        whole = linear.cleared()[0]
        powers = [(n, c) for n, c in enumerate(self._field.coefficients(whole.numerator, _FRACTIONAL)) if c]
        if len(powers) <= 1:
            return sum((c for _, c in powers), whole * 0), sp.S.Zero
        shocks = [(n, c) for n, c in powers if self.weight(c, shock)]
        if (
            len(powers) > 2
            or len(shocks) != 1
            or shocks[0][1] - self.weight(shocks[0][1], shock) * self.variable(shock)
        ):
            raise self.error(
                "a fractional difference must apply to the series and all its deterministic terms, or to the shock",
                place,
                "A mean goes inside it, as in (1 - L)^d (y_t - mu) = e_t.",
            )
        return powers[0][1] + powers[1][1], (powers[0][0] + powers[1][0] - 2 * shocks[0][0]) * self._d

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
                if not rest.has(*self._variables.values(), self.letters.t) or (
                    rest.has(LAG) and rest.xreplace({LAG: 1}).is_Symbol
                ):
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
            raise self._future(self.letters.series, equation)
        if right == left:
            again = [node for variable, lag, node in self._seen if variable == self._series and lag == right]
            hint = f"Did you mean {self.letters.series}_{{{self.letters.t - right - 1}}}?".replace(" - ", "-")
            raise self.error("the series stands on both sides at the same date", (again or [equation])[-1], hint)

    def _future(self, letter: str, equation: Node) -> ArmaError:
        uses = [(lag, node) for v, lag, node in self._seen if v == self._variables[spelling_key(letter)]]
        lag, node = min(uses, key=lambda pair: pair[0], default=(0, equation))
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
