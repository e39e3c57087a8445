"""Reads what stands beside a model's equation: the noise, values of parameters, and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

from derive.errors import ArmaError
from derive.letters import spelling_key
from derive.notation.reader import Reader
from derive.notation.syntax import Dots, Group, Name, Node, Power, Product, Statement

VARIANCE_WORDS = ("Var", "var", "V", "variance")
EXPECTATION_WORDS = ("E", "mean")


@dataclass
class Declarations:
    """`shocks` holds each declared letter by its key, and `variances` by the same key, or by "" if none was named."""

    shocks: dict[str, str] = field(default_factory=dict)
    variances: dict[str, sp.Expr] = field(default_factory=dict)
    period: int | None = None
    values: list[tuple[str, sp.Expr]] = field(default_factory=list)
    bounds: list[sp.Basic] = field(default_factory=list)

    @property
    def shock(self) -> str | None:
        """The declared letter, for a model that has one shock."""
        if len(self.shocks) > 1:
            raise ArmaError(f"the model has one shock, and {' and '.join(self.shocks.values())} are declared")
        return next(iter(self.shocks.values()), None)

    @property
    def sigma2(self) -> sp.Expr | None:
        first, *rest = [*self.variances.values()] or [None]
        if any(value != first for value in rest):
            raise ArmaError(f"the noise variance was already given as {first}")
        return first

    def variance_of(self, shock: str, equations: Sequence[Statement]) -> sp.Expr:
        """Return the variance of a model's only shock: as declared, or a sigma that the equations do not use."""
        names = (node for equation in equations for node in equation.walk() if isinstance(node, Name))
        uses_sigma = any(name.text == "sigma" and name.subscript is None for name in names)
        return sp.Symbol(f"sigma_{shock}" if uses_sigma else "sigma") ** 2 if self.sigma2 is None else self.sigma2

    def add(self, statement: Statement, source: str) -> None:
        reader = Reader(source)
        relations, sides = set(statement.relations), statement.sides
        if any(isinstance(node, Name) and node.text.lower() in ("cov", "corr") for node in statement.walk()):
            if reader.text(sides[-1]) != "0":
                raise reader.error("shocks must be uncorrelated, with each other and over time", statement)
        elif statement.relations == ("~",):
            self._distribution(reader, *sides)
        elif relations and relations <= {"<", ">", "<=", ">=", "!="}:
            values = [reader.read(side) for side in sides]
            if not any(value.has(sp.I) for value in values):
                self.bounds.extend(map(sp.Rel, values, values[1:], statement.relations))
        elif not (relations == {"="} and (self._moment(reader, sides) or self._value(reader, sides))):
            raise reader.error(
                "expected a declaration of the noise, or a parameter's value",
                statement,
                "Write them as in e_t ~ WN(0, sigma^2) and phi = 0.5. The decimal mark is a point.",
            )

    def _name_shock(self, reader: Reader, node: Node) -> str:
        name = next((part for part in node.walk() if isinstance(part, Name)), None)
        if name is None:
            raise reader.error("this does not name a shock", node)
        self.shocks[spelling_key(name.spelled)] = name.spelled
        return spelling_key(name.spelled)

    def _set_variance(self, reader: Reader, key: str, node: Node) -> None:
        value = reader.read(node)
        if self.variances.setdefault(key, value) != value:
            raise reader.error(f"the noise variance was already given as {self.variances[key]}", node)

    def _distribution(self, reader: Reader, shock: Node, arguments: Node) -> None:
        key = self._name_shock(reader, shock)
        if isinstance(arguments, Dots):
            return
        if not isinstance(arguments, Group) or len(arguments.items) > 2 or arguments.given:
            raise reader.error("expected the noise's mean and variance", arguments, "Write them as in WN(0, sigma^2).")
        if len(arguments.items) == 2:
            _require_zero_mean(reader, arguments.items[0])
        self._set_variance(reader, key, arguments.items[-1])

    def _moment(self, reader: Reader, sides: tuple[Node, ...]) -> bool:
        """Read Var(e_t) = v, E[e_t^2] = v and E[e_t] = 0, either way round."""
        for moment in sides:
            match moment:
                case Product(factors=(Name(text=word), Group(items=(inner,)))) if word in (
                    *VARIANCE_WORDS,
                    *EXPECTATION_WORDS,
                ):
                    break
        else:
            return False
        key = self._name_shock(reader, inner)
        is_square = isinstance(inner, Power) and reader.read(inner.exponent) == 2
        single = inner.base if isinstance(inner, Power) and is_square and word in EXPECTATION_WORDS else inner
        match single:
            case Name() | Product(factors=(Name(subscript=None), Group())):
                pass
            case _:
                return False
        first, *rest = (side for side in sides if side is not moment)
        if word in EXPECTATION_WORDS and not is_square:
            _require_zero_mean(reader, first)
            return not rest
        self._set_variance(reader, key, first)
        return not rest or self._value(reader, (first, *rest))

    def _value(self, reader: Reader, sides: tuple[Node, ...]) -> bool:
        target = reader.read(sides[0])
        is_square = target.is_Pow and target.exp == 2 and target.base.is_Symbol and target.base.name.startswith("sigma")
        if len(sides) != 2 or not (target.is_Symbol or is_square):
            return False
        if target.is_Symbol and target.name == "period":
            period = reader.read(sides[1])
            if not (period.is_Integer and period > 1):
                raise reader.error("a period is a whole number, 2 or more", sides[1])
            self.period = int(period)
            return True
        self.values.append((f"{target.base}^2" if is_square else target.name, reader.read(sides[1])))
        return True


def _require_zero_mean(reader: Reader, mean: Node) -> None:
    if reader.read(mean) != 0:
        raise reader.error("the noise must have mean 0", mean, "Put its mean into the intercept.")
