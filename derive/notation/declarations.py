"""Reads what stands beside a model's equation: the noise, values of parameters, and ranges."""

from dataclasses import dataclass, field

import sympy as sp

from derive.letters import spelling_key
from derive.notation.reader import Reader
from derive.notation.syntax import Dots, Group, Name, Node, Power, Product, Statement

VARIANCE_WORDS = ("Var", "var", "V", "variance")
EXPECTATION_WORDS = ("E", "mean")


@dataclass
class Declarations:
    shock: str | None = None
    sigma2: sp.Expr | None = None
    values: list[tuple[str, sp.Expr]] = field(default_factory=list)
    bounds: list[sp.Basic] = field(default_factory=list)

    def add(self, statement: Statement, source: str) -> None:
        reader = Reader(source)
        relations, sides = set(statement.relations), statement.sides
        if statement.relations == ("~",):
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

    def _name_shock(self, reader: Reader, node: Node) -> None:
        name = next((part for part in node.walk() if isinstance(part, Name)), None)
        if name is None or (self.shock and spelling_key(self.shock) != spelling_key(name.spelled)):
            raise reader.error("a model has one shock, and this does not name it", node)
        self.shock = name.spelled

    def _set_variance(self, reader: Reader, node: Node) -> None:
        value = reader.read(node)
        if self.sigma2 not in (None, value):
            raise reader.error(f"the noise variance was already given as {self.sigma2}", node)
        self.sigma2 = value

    def _distribution(self, reader: Reader, shock: Node, arguments: Node) -> None:
        self._name_shock(reader, shock)
        if isinstance(arguments, Dots):
            return
        if not isinstance(arguments, Group) or len(arguments.items) > 2 or arguments.given:
            raise reader.error("expected the noise's mean and variance", arguments, "Write them as in WN(0, sigma^2).")
        if len(arguments.items) == 2:
            _require_zero_mean(reader, arguments.items[0])
        self._set_variance(reader, arguments.items[-1])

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
        self._name_shock(reader, inner)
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
        self._set_variance(reader, first)
        return not rest or self._value(reader, (first, *rest))

    def _value(self, reader: Reader, sides: tuple[Node, ...]) -> bool:
        target = reader.read(sides[0])
        is_square = target.is_Pow and target.exp == 2 and target.base.is_Symbol and target.base.name.startswith("sigma")
        if len(sides) != 2 or not (target.is_Symbol or is_square):
            return False
        self.values.append((f"{target.base}^2" if is_square else target.name, reader.read(sides[1])))
        return True


def _require_zero_mean(reader: Reader, mean: Node) -> None:
    if reader.read(mean) != 0:
        raise reader.error("the noise must have mean 0", mean, "Put its mean into the intercept.")
