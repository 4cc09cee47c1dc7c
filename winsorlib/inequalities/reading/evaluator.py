"""The syntax that the reader knows. Each kind of node has a method here, and all else is refused.

Nothing of a function is run. Where it tests a variable, both branches are read, and become one
formula with an ``if``.
"""

import ast
import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from winsorlib.inequalities.kernel.expression import HALF, ZERO, Expr, bit_size, requirements
from winsorlib.inequalities.reading import values, vocabulary
from winsorlib.inequalities.reading.functions import why_undefined
from winsorlib.inequalities.reading.scopes import (
    UNBOUND,
    Function,
    Scope,
    assigned_names,
    body_of,
    bound,
    default_nodes,
)
from winsorlib.inequalities.reading.source import Source
from winsorlib.inequalities.reading.values import (
    Checked,
    NeedsValues,
    Once,
    Raised,
    TooLong,
    Unreadable,
    as_number,
    decided,
    either,
    is_statement,
    items,
    joined,
)

MAX_OPERATIONS = 500_000

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: values.add,
    ast.Sub: values.subtract,
    ast.Mult: values.multiply,
    ast.Div: values.divide,
    ast.Pow: values.power,
    ast.FloorDiv: values.floor_divide,
    ast.Mod: values.modulo,
    ast.USub: values.negate,
    ast.UAdd: lambda x: values.simplest(as_number(x)),
    ast.Not: values.negation,
}
_SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_ADVICE = {
    ast.BitXor: "write ** for a power",
    ast.Invert: "write `not`",
    ast.Try: "test the condition with `if`",
    ast.While: "write `for` over a range",
    ast.Break: "write `return`, or a shorter range",
    ast.Continue: "put the rest of the loop under `if`",
    ast.Import: "import it outside the function",
    ast.ImportFrom: "import it outside the function",
    ast.NamedExpr: "assign the name in a line of its own",
    ast.Yield: "return a list",
}


class Evaluator:
    """Reads syntax. A subclass says what the names, attributes and calls of outside objects are."""

    def __init__(self) -> None:
        self.work = 0
        #: What has been computed on this branch, and may be undefined.
        self._partial: list[Expr] = []
        self._may_fail: dict[Expr, bool] = {}
        #: Whether to stop at the first constant that is undefined, so that `line` shows it.
        self.stops_at_errors = False
        #: How many whole powers of rational numbers were too long to work out.
        self.huge_powers = 0
        self._place: tuple[Any, Source] | None = None

    def attribute(self, owner: Any, name: str) -> Any:
        """Return ``owner.name``."""
        raise NotImplementedError

    def call_outside(self, function: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
        """Call something that is not defined in the text being read."""
        raise NotImplementedError

    def sets_precision(self, node: ast.expr, scope: Scope) -> bool:
        """Return whether a ``with`` only sets mpmath's precision."""
        raise NotImplementedError

    @property
    def line(self) -> str:
        """The reader's line that is being read."""
        if not self._place or not self._place[1].lines:
            return ""
        node, source = self._place
        return f"\n  in line {node.lineno}: {source.lines[node.lineno - 1].decode().strip()}"

    # Branches

    def branch(self, read: Callable[[], Any]) -> tuple[Any, list[Expr]]:
        """Return the value of a branch, or `Raised`; and what it computed and did not use."""
        outer, self._partial, place = self._partial, [], self._place
        try:
            value = read()
        except Raised as error:
            self.require(False, str(error))
            value = error
        finally:
            inner, self._partial = self._partial, outer
        self._place = place
        used = _surely_evaluated(value) if inner else set()
        self.work += len(used) // 8
        return value, [part for part in dict.fromkeys(inner) if part not in used]

    def _fork(
        self,
        condition: Expr,
        yes: Callable[[], Any],
        no: Callable[[], Any],
        merge: Callable[[Expr, Any, Any], Any] = either,
    ) -> Any:
        (first, first_unused), (second, second_unused) = self.branch(yes), self.branch(no)
        if first_unused or second_unused:
            arms = (after(unused, ZERO) for unused in (first_unused, second_unused))
            self._partial.append(Expr("if", condition, *arms))
        if isinstance(first, Raised) and isinstance(second, Raised):
            raise first
        if isinstance(first, Raised) or isinstance(second, Raised):
            return self.note(_without_functions(second if isinstance(first, Raised) else first))
        return self.note(merge(condition, first, second))

    def _choose(self, test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        answer = decided(test)
        return self._fork(answer, yes, no) if isinstance(answer, Expr) else (no, yes)[answer]()

    def note(self, value: Any) -> Any:
        """Remember that a value was computed, in case it is undefined and then not used."""
        if type(value) is Checked:
            self.require(value.statement, "an argument is outside its range")
            value = value.value
        if type(value) is Expr and self._may_be_undefined(value):
            self._partial.append(value)
            if self.stops_at_errors and (words := why_undefined(as_number(value))):
                raise Raised(words)
        return value

    def _may_be_undefined(self, expr: Expr) -> bool:
        if expr not in self._may_fail:
            self.work += len(expr.args)
            inside = any(map(self._may_be_undefined, expr.args))
            self._may_fail[expr] = inside or expr.op == "need" or bool(requirements(expr))
        return self._may_fail[expr]

    def require(self, statement: Any, words: str) -> None:
        """Note that the function is undefined wherever a statement is false."""
        if (holds := decided(statement)) is False and self.stops_at_errors:
            raise Raised(words)
        if holds is not True:
            self._partial.append(Expr("need", values.as_statement(statement)))

    # Expressions

    def value(self, node: ast.expr, scope: Scope, *, may_be_once: bool = False) -> Any:
        """Return the value of an expression."""
        self.work += 1
        if self.work > MAX_OPERATIONS:
            raise TooLong(f"reading it takes more than {MAX_OPERATIONS:,} operations")
        outer = self._place
        self._place = outer if scope.is_library else (node, scope.source)
        method = getattr(self, f"_{type(node).__name__}", None) or self._refuse
        found = method(node, scope)
        if type(found) is Once and not may_be_once:
            raise Unreadable("a generator can be used only once, so it is not kept; write a list")
        self._place = outer
        return found

    def _refuse(self, node: ast.AST, scope: Scope | None = None) -> NoReturn:
        words = ast.unparse(node).partition("\n")[0][:40]
        advice = _ADVICE.get(type(getattr(node, "op", node)))
        raise Unreadable(f"`{words}` is not on its list" + (f"; {advice}" if advice else ""))

    def _Constant(self, node: ast.Constant, scope: Scope) -> Any:
        if type(node.value) is float:
            return vocabulary.decimal(scope.source.text(node).replace("_", ""))
        if type(node.value) not in (*values.RATIONALS, str, type(None)):
            self._refuse(node)
        return node.value

    def _Name(self, node: ast.Name, scope: Scope) -> Any:
        return self._refuse(node) if node.id.startswith("__") else scope.get(node.id)

    def _Attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        return self.attribute(self.value(node.value, scope), node.attr)

    def _UnaryOp(self, node: ast.UnaryOp, scope: Scope) -> Any:
        operation = _OPERATORS.get(type(node.op)) or self._refuse(node)
        return operation(self.value(node.operand, scope))

    def _BinOp(self, node: ast.BinOp, scope: Scope) -> Any:
        left, right = self.value(node.left, scope), self.value(node.right, scope)
        if isinstance(node.op, ast.BitAnd | ast.BitOr):
            if not (is_statement(left) and is_statement(right)):
                raise Unreadable("& and | join statements only; write `and` or `or`")
            self.note(right)  # `joined` may drop it.
            return joined("and" if isinstance(node.op, ast.BitAnd) else "or", (left, right))
        found = (_OPERATORS.get(type(node.op)) or self._refuse(node))(left, right)
        self._counted(found, 1)
        return found if isinstance(node.op, ast.Add | ast.Sub | ast.Mult) else self.note(found)

    def _counted(self, value: Any, weight: int) -> Any:
        if type(value) is Expr and value.op == "pow" and value.args[0].fraction:
            self.huge_powers += (value.args[1].fraction or HALF.value).denominator == 1
        is_rational = type(value) in values.RATIONALS
        self.work += weight * (bit_size(value) // 500) ** 2 // 5 if is_rational else 3
        return value

    def _BoolOp(self, node: ast.BoolOp, scope: Scope, start: int = 0) -> Any:
        first = self.value(node.values[start], scope)
        if start == len(node.values) - 1:
            return first
        rest = functools.partial(self._BoolOp, node, scope, start + 1)
        return self._then(first, rest, is_and=isinstance(node.op, ast.And))

    def _then(self, first: Any, rest: Callable[[], Any], *, is_and: bool) -> Any:
        """Return ``first and rest()``, or ``first or rest()``."""
        if decided(first) is is_and and type(first) is Expr and is_statement(first):
            # The verdict is to show this part too, though it is settled.
            second = rest()
            both = "and" if is_and else "or", (first, second)
            return joined(*both) if is_statement(second) else second
        kept = (not is_and) if isinstance(decided(first), Expr) and is_statement(first) else first
        return self._choose(first, *((rest, lambda: kept) if is_and else (lambda: kept, rest)))

    def _Compare(self, node: ast.Compare, scope: Scope, start: int = 0, left: Any = None) -> Any:
        left = left if start else self.value(node.left, scope)
        op = type(node.ops[start])
        is_last_use = op in (ast.In, ast.NotIn) and start == len(node.ops) - 1
        right = self.value(node.comparators[start], scope, may_be_once=is_last_use)
        if op in _SIGNS:
            found = values.compare(_SIGNS[op], left, right)
        elif op in (ast.In, ast.NotIn):
            found = values.contains(right, left)
        elif right is None:
            found = left is None
        else:
            raise Unreadable("`is` is read only in `is None`; write ==")
        found = values.negation(found) if op in (ast.NotIn, ast.IsNot) else found
        if start == len(node.ops) - 1:
            return found
        return self._then(found, lambda: self._Compare(node, scope, start + 1, right), is_and=True)

    def _IfExp(self, node: ast.IfExp, scope: Scope) -> Any:
        yes, no = (functools.partial(self.value, arm, scope) for arm in (node.body, node.orelse))
        return self._choose(self.value(node.test, scope), yes, no)

    def _spread(self, nodes: Sequence[ast.expr], scope: Scope, *, once: bool = False) -> list[Any]:
        found: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                found += items(self.value(node.value, scope, may_be_once=True))
            else:
                found.append(self.value(node, scope, may_be_once=once))
        return found

    def _Tuple(self, node: ast.Tuple, scope: Scope) -> Any:
        return tuple(self._spread(node.elts, scope))

    def _List(self, node: ast.List, scope: Scope) -> Any:
        return self._spread(node.elts, scope)

    def _Dict(self, node: ast.Dict, scope: Scope) -> Any:
        keys = [
            values.known(self.value(key, scope)) if key else self._refuse(node) for key in node.keys
        ]
        return dict(zip(keys, self._spread(node.values, scope), strict=True))

    def _Subscript(self, node: ast.Subscript, scope: Scope) -> Any:
        container = self.value(node.value, scope)
        if not isinstance(node.slice, ast.Slice):
            return values.subscript(container, self.value(node.slice, scope))
        ends = (node.slice.lower, node.slice.upper, node.slice.step)
        given = (end and self.value(end, scope) for end in ends)
        key = slice(*(None if end is None else values.whole(end) for end in given))
        return values.subscript(container, key)

    def _ListComp(self, node: ast.ListComp | ast.GeneratorExp, scope: Scope) -> list[Any]:
        return list(items([self.value(node.elt, inner) for inner in self._turns(node, scope)]))

    def _DictComp(self, node: ast.DictComp, scope: Scope) -> dict[Any, Any]:
        return {
            values.known(self.value(node.key, inner)): self.value(node.value, inner)
            for inner in self._turns(node, scope)
        }

    def _turns(
        self, node: ast.ListComp | ast.GeneratorExp | ast.DictComp, scope: Scope
    ) -> Iterator[Scope]:
        """Yield the scope of a comprehension, once for each of its items."""
        loops = node.generators
        inner = scope.inner({n: UNBOUND for loop in loops for n in assigned_names(loop.target)})

        def turns(depth: int) -> Iterator[Scope]:
            loop = loops[depth]
            found = self.value(loop.iter, inner if depth else scope, may_be_once=True)
            for item in _settled(found) if depth else items(found):
                self._assign(loop.target, item, inner)
                if all(values.known(decided(self.value(test, inner))) for test in loop.ifs):
                    yield from turns(depth + 1) if loops[depth + 1 :] else [inner]

        return turns(0)

    def _quantified(self, node: ast.GeneratorExp, scope: Scope, *, is_all: bool) -> Any:
        """Return `all` or `any` of a generator, which stops at the first item that settles it."""
        found: list[Expr] = []
        for inner in self._turns(node, scope):
            value, unused = self.branch(functools.partial(self.value, node.elt, inner))
            found.append(
                after(unused, values.as_statement(not isinstance(value, Raised) and value))
            )
            if decided(found[-1]) is (not is_all) or len(found) > values.MAX_ITEMS:
                break
        return self.note(joined("and" if is_all else "or", items(found)))

    def _GeneratorExp(self, node: ast.GeneratorExp, scope: Scope) -> Once:
        return Once(_without_functions(self._ListComp(node, scope)), True)

    def _Lambda(self, node: ast.Lambda | ast.FunctionDef, scope: Scope) -> Function:
        for part in ast.walk(node):
            if isinstance(part, ast.Yield | ast.YieldFrom):  # Even unreached, it makes a generator.
                self._refuse(part)
        defaults = {name: self.value(text, scope) for name, text in default_nodes(node).items()}
        return Function(node.args, body_of(node), defaults.__getitem__, scope)

    def _Call(self, node: ast.Call, scope: Scope) -> Any:
        function = self.value(node.func, scope)
        if function is np.where and len(node.args) == 3 and not node.keywords:
            if not scope.source.lines:
                raise Unreadable("np.where needs the text of the function; write `a if c else b`")
            # NumPy drops the value that is not chosen, even if it is NaN.
            yes, no = (functools.partial(self.value, arm, scope) for arm in node.args[1:])
            as_number(test := self.value(node.args[0], scope))
            return values.simplest(as_number(self._choose(test, yes, no)))
        if function in (all, any) and [type(a) for a in (*node.args, *node.keywords)] == [
            ast.GeneratorExp
        ]:
            return self._quantified(node.args[0], scope, is_all=function is all)  # type: ignore[arg-type]
        is_known = function is map or vocabulary.meaning(function)
        arguments, options = self._spread(node.args, scope, once=bool(is_known)), {}
        for keyword in node.keywords:
            given = self.value(keyword.value, scope)
            for name in [keyword.arg] if keyword.arg else items(given):
                if name in options or not (keyword.arg or type(given) is dict):
                    raise Unreadable("its keywords do not fit together")
                options[name] = given if keyword.arg else given[name]
        return self.call(function, arguments, options)

    def call(self, function: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
        """Return the value of a call."""
        if function is map and len(arguments) > 1 and not options:
            rows = zip(*map(items, arguments[1:]), strict=False)
            return Once(
                _without_functions([self.call(arguments[0], [*row], {}) for row in rows]), True
            )
        if exact := vocabulary.meaning(function):
            self.work += 5 + sum(
                len(items(x)) for x in arguments if type(x) in (range, list, tuple)
            )
            return self.note(self._counted(vocabulary.applied(exact, arguments, options), 5))
        if not isinstance(function, Function):
            return self.call_outside(function, arguments, options)
        names = function.own_names | bound(function, arguments, options)
        found = self._run(function.body, function.scope.inner(names))
        return None if found is UNBOUND else found

    # Statements

    def _run(self, statements: Sequence[ast.stmt], scope: Scope) -> Any:
        """Return what some statements return, or `UNBOUND` if they run to their end."""
        pending: list[Any] = list(statements)[::-1]
        while pending:
            node = pending.pop()
            if isinstance(node, tuple):  # one turn of a loop
                self._assign(node[0], node[1], scope)
                continue
            self._place = self._place if scope.is_library else (node, scope.source)
            match node:
                case ast.Return(value):
                    return self.value(value, scope, may_be_once=True) if value else None
                case ast.If(test, body, orelse):
                    if not isinstance(answer := decided(self.value(test, scope)), Expr):
                        pending += (body if answer else orelse)[::-1]
                    elif any(isinstance(part, ast.Return) for part in ast.walk(node)):
                        return self._return_by_branch(answer, node, pending[::-1], scope)
                    else:
                        self._assign_by_branch(answer, node, scope)
                case ast.For(target, sequence, body, []):
                    for item in _settled(self.value(sequence, scope, may_be_once=True))[::-1]:
                        pending += [*body[::-1], (target, item)]
                case ast.With([ast.withitem(manager, None)], body) if self.sets_precision(
                    manager, scope
                ):
                    pending += body[::-1]
                case _:
                    self._execute(node, scope)
        return UNBOUND

    def _execute(self, node: ast.stmt, scope: Scope) -> None:
        match node:
            case ast.Assign(targets, value):
                found = self.value(value, scope, may_be_once=len(targets) == 1)
                for target in targets:
                    self._assign(target, found, scope)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, self.value(value, scope), scope)
            case ast.AugAssign(ast.Name(name), op, value):
                if type(scope.get(name)) is list:
                    raise Unreadable("a list is changed in place; write a comprehension")
                total = ast.BinOp(ast.Name(name, ast.Load()), op, value)
                for part in (total, total.left):
                    ast.copy_location(part, node)
                scope.names[name] = self.value(total, scope)
            case ast.FunctionDef(name, decorator_list=[]):
                scope.names[name] = self._Lambda(node, scope)
            case ast.Raise():
                raise Raised("an error is raised")
            case ast.Assert(test):
                self.require(self.value(test, scope), "an assertion fails")
            case ast.Expr(value):
                self.value(value, scope)
            case ast.Pass() | ast.AnnAssign():
                pass
            case _:
                self._refuse(node)

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        self.work += 1
        if isinstance(target, ast.Name) and type(value) is not Once:
            scope.names[target.id] = value
            return
        if isinstance(target, ast.Name):
            raise Unreadable("a generator can be used only once, so it is not kept; write a list")
        if not isinstance(target, ast.Tuple | ast.List):
            raise Unreadable(f"`{ast.unparse(target)}` is changed in place; assign a plain name")
        given, names = list(items(value)), target.elts
        for i, name in enumerate(names):
            if isinstance(name, ast.Starred) and (extra := len(given) - len(names) + 1) >= 0:
                given[i : i + extra] = [given[i : i + extra]]
        if len(given) != len(names):
            raise Raised(f"{len(given)} values are unpacked into {len(names)} names")
        for name, item in zip(names, given, strict=True):
            self._assign(name.value if isinstance(name, ast.Starred) else name, item, scope)

    def _arms(
        self, node: ast.If, scope: Scope, run: Callable[[list[ast.stmt]], Any]
    ) -> tuple[Callable[[], Any], Callable[[], Any]]:
        # An inner function sees this very dict, so it is restored and not copied.
        before = dict(scope.names)

        def arm(statements: list[ast.stmt]) -> Any:
            scope.names.clear()
            scope.names.update(before)
            return run(statements)

        return functools.partial(arm, node.body), functools.partial(arm, node.orelse)

    def _return_by_branch(
        self, condition: Expr, node: ast.If, rest: list[Any], scope: Scope
    ) -> Any:
        def returned(statements: list[ast.stmt]) -> Any:
            found = self._run([*statements, *rest], scope)
            return None if found is UNBOUND else found

        return self._fork(condition, *self._arms(node, scope, returned))

    def _assign_by_branch(self, condition: Expr, node: ast.If, scope: Scope) -> None:
        before, changed = dict(scope.names), set(assigned_names(node))

        def assigned(statements: list[ast.stmt]) -> dict[str, Any]:
            self._run(statements, scope)
            return {name: scope.names[name] for name in sorted(changed)}

        def merge(condition: Expr, yes: dict[str, Any], no: dict[str, Any]) -> dict[str, Any]:
            return {name: self._either_value(condition, name, yes[name], no[name]) for name in yes}

        scope.names.update(
            before | self._fork(condition, *self._arms(node, scope, assigned), merge)
        )

    def _either_value(self, condition: Expr, name: str, yes: Any, no: Any) -> Any:
        """Return a name's value after an `if`; or the error to raise, if the name is used."""
        try:
            return yes if yes is no else self.note(either(condition, yes, no))
        except NeedsValues as error:
            return error


def after(unused: Sequence[Expr], value: Expr) -> Expr:
    """Return a value that is defined only where some other parts are."""
    return Expr("after", *map(as_number, unused), value) if unused else value


def _settled(sequence: Any) -> Sequence[Any]:
    """Return the items for a loop that assigns names in their scope."""
    if type(sequence) is Once and sequence.is_lazy:
        raise Unreadable("a loop may change what its generator sees; write a list")
    return items(sequence)


def _without_functions(value: Any) -> Any:
    """Refuse an inner function where the names that it sees may have changed."""
    held = value.fields if type(value) is values.Record else value
    if type(held) is Once or (dataclasses.is_dataclass(held) and not isinstance(held, type)):
        raise Unreadable("a function or a generator is made in a branch or a generator")
    if type(held) in (tuple, list, dict):
        for item in held.values() if type(held) is dict else items(held):
            _without_functions(item)
    return value


def _surely_evaluated(value: Any) -> set[Expr]:
    """Return the parts that the kernel evaluates whenever it evaluates a value."""
    found: set[Expr] = set()
    pending = [as_number(value)] if values.is_number(value) else []
    while pending:
        if (expr := pending.pop()) not in found:
            found.add(expr)
            pending += expr.args[:1] if expr.op in ("if", "and", "or") else expr.args
    return found
