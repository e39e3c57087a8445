"""Named intermediate quantities, which keep a large result small.

A `Part` is a symbol that carries its own definition, so any expression that holds parts describes itself.
Reports print the parts as "where" lines. `inline` removes them, for users who want one SymPy object.
"""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

# Above this many nodes SymPy's own printing and substitution take seconds.
_MAX_INLINE_NODES = 30_000


class Part(sp.Dummy):
    """A symbol that stands for `value`. `size` counts the nodes of that value with its own parts written out."""

    __slots__ = ("depth", "inputs", "is_random", "size", "uses", "value")
    value: sp.Expr
    uses: frozenset["Part"]
    inputs: frozenset[sp.Symbol] | None
    is_random: bool
    size: int
    depth: int

    def __new__(cls, name: str, value: sp.Expr) -> "Part":
        part = super().__new__(cls, name)
        # Kept, because results share parts by the hundred and each would search them again.
        part.value, part.inputs, part.is_random, part.size = value, None, False, 0
        uses, pending = set(), [value]
        while pending:
            node = pending.pop()
            if isinstance(node, Part):
                uses.add(node)
            part.size += node.size if isinstance(node, Part) else 1
            part.is_random |= node.is_random if isinstance(node, Part) else isinstance(node, AppliedUndef)
            pending += node.args
        part.uses, part.depth = frozenset(uses), 1 + max((inner.depth for inner in uses), default=0)
        return part


def is_random(expr: sp.Basic) -> bool:
    """Return whether a dated variable such as y(t) occurs, in a part or outside."""
    return isinstance(expr, AppliedUndef) or (
        expr.is_random if isinstance(expr, Part) else any(map(is_random, expr.args))
    )


def named(name: str, value: sp.Expr) -> sp.Expr:
    """Return a part for `value`, unless `value` is already as short as a name."""
    return value if value.is_Atom or (value.is_Mul and (-value).is_Atom) else Part(name, value)


def parts_of(expressions: Iterable[sp.Basic]) -> list[Part]:
    """Return every part that the expressions rest on, each after those that it uses."""
    found: set[Part] = set()
    new = {part for expr in expressions for part in expr.atoms(Part)}
    while new:
        found |= new
        new = {inner for part in new for inner in part.uses} - found
    return sorted(found, key=lambda part: part.dummy_index)


def inputs_of(expr: sp.Basic) -> set[sp.Symbol]:
    """Return the free symbols that are left once all parts are replaced."""
    if any(part.inputs is None for part in expr.atoms(Part)):
        for part in parts_of([expr]):
            part.inputs = frozenset(_known_inputs(part.value)) if part.inputs is None else part.inputs
    return _known_inputs(expr)


def _known_inputs(expr: sp.Basic) -> set[sp.Symbol]:
    own = {symbol for symbol in expr.free_symbols if not isinstance(symbol, Part)}
    return own.union(*(part.inputs for part in expr.atoms(Part)))


def expand_parts(expr: sp.Basic) -> sp.Basic:
    """Replace all parts, whatever the size of the result."""
    values: dict[sp.Basic, sp.Basic] = {}
    for part in parts_of([expr]):
        values[part] = part.value.xreplace(values) if part.uses else part.value
    return expr.xreplace(values)


def _substituted(expr: sp.Basic, definitions: Iterable[tuple[sp.Symbol, sp.Expr]]) -> sp.Basic:
    values: dict[sp.Basic, sp.Basic] = {}
    for name, value in definitions:
        values[name] = value.xreplace(values)
    return expr.xreplace(values)


def can_inline(expr: sp.Basic, max_nodes: int = _MAX_INLINE_NODES) -> bool:
    """Return whether the expression is of a workable size once its parts are replaced."""
    return _inlined_size(expr, ()) <= max_nodes


def inline(expr: sp.Basic) -> sp.Basic:
    """Return an equal expression without parts: written out if that is workable, and `Staged` if not."""
    if can_inline(expr):
        return expand_parts(expr)
    if not isinstance(expr, sp.Expr):
        return expr.func(*map(inline, expr.args))
    parts = parts_of([expr])
    names = {part: sp.Dummy(part.name) for part in parts}
    values = [part.value.xreplace(names) for part in parts]
    return Staged(expr.xreplace(names), sp.Tuple(*names.values()), sp.Tuple(*values))


def _inlined_size(expr: sp.Basic, definitions: Iterable[tuple[sp.Symbol, sp.Expr]]) -> int:
    sizes: dict[sp.Basic, int] = {}

    def size(node: sp.Basic) -> int:
        if isinstance(node, Part):
            return node.size
        return sizes.get(node, 1) if node.is_Atom else 1 + sum(map(size, node.args))

    for name, value in definitions:
        sizes[name] = size(value)
    return size(expr)


class Staged(sp.Expr):
    """A result too large to write out: `Staged(result, names, values)`, where a value may use earlier names.

    Substituting numbers collapses it to an ordinary expression, and `sympy.lambdify` accepts it.
    """

    is_commutative = True

    def __new__(cls, result: sp.Expr, names: sp.Tuple, values: sp.Tuple) -> sp.Expr:
        known: dict[sp.Symbol, sp.Expr] = {}
        remaining: dict[sp.Symbol, sp.Expr] = {}
        for name, value in zip(names, values, strict=True):
            value = value.xreplace(known)
            (known if value.is_Atom else remaining)[name] = value
        result = result.xreplace(known)
        if _inlined_size(result, remaining.items()) > _MAX_INLINE_NODES:
            return super().__new__(cls, result, sp.Tuple(*remaining), sp.Tuple(*remaining.values()))
        return _substituted(result, remaining.items())

    @property
    def definitions(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        return list(zip(self.args[1], self.args[2], strict=True))

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.args[0].free_symbols | self.args[2].free_symbols) - set(self.args[1])

    def doit(self, **hints: Any) -> sp.Expr:
        """Write the result out, however large that is."""
        return _substituted(self.args[0], self.definitions)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slopes = {symbol: sp.S.One}

        def chain_rule(value: sp.Expr) -> sp.Expr:
            return sp.Add(*(value.diff(name) * slopes[name] for name in value.free_symbols & slopes.keys()))

        definitions = self.definitions
        for name, value in self.definitions:
            definitions.append((sp.Dummy(f"d{name.name}"), chain_rule(value)))
            slopes[name] = definitions[-1][0]
        return Staged(chain_rule(self.args[0]), *(sp.Tuple(*column) for column in zip(*definitions, strict=True)))

    def _pythoncode(self, printer: Any) -> str:
        names = {name: sp.Symbol(f"_stage{name.dummy_index}") for name in self.args[1]}
        stages = [f"{names[name]} := {printer._print(value.xreplace(names))}" for name, value in self.definitions]
        return f"({', '.join(stages)}, {printer._print(self.args[0].xreplace(names))})[-1]"

    _numpycode = _mpmathcode = _pythoncode
