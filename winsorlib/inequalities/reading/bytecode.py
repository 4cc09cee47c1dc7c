"""A syntax tree for a function whose text Python has not kept, as at its prompt or under `eval`.

Each instruction becomes an assignment to a new name, so the order of evaluation stays as it is.
Python has already worked out arithmetic on literals, in floats, and only the width of the text is
left. So a number is read only if that is the width of its plainest spelling.
"""

import ast
import dis
from fractions import Fraction
from types import CodeType
from typing import Any

from winsorlib.inequalities.reading.values import TooLong, Unreadable

_IGNORED = ("RESUME", "NOP", "PRECALL", "PUSH_NULL", "COPY_FREE_VARS", "EXTENDED_ARG", "NOT_TAKEN")
_UNARY = {"UNARY_NEGATIVE": "-{}", "UNARY_NOT": "not {}", "TO_BOOL": "not not {}"}
_UNARY |= {"UNARY_POSITIVE": "+{}", "UNARY_INVERT": "~{}"}
_MAX_INSTRUCTIONS = 20_000
_ADVICE = "Python has kept no text of this function, so {}; define it in a file or a plain cell"


def spellings(value: Any) -> dict[int, Any]:
    """Return the exact number that a constant is, for each width that its text may have.

    The widths of a float stop short of the first texts that could pass for it: ``1e16+1`` for a
    whole number, ``.5+1e-17`` for a fraction, and ``2**-9+1e-30`` for a decimal.
    """
    if type(value) is int:
        powers = [
            f"{b} ** {k}" for b in (2, 10) for k in range(2, 7 + 4 * (b == 2)) if b**k == value
        ]
        texts = [f"{value:_}", *powers, *(text.replace(" ", "") for text in powers)]
        return dict.fromkeys([*range(len(str(value)) + 1), *map(len, texts * (value > 99))], value)
    short, simple = f"{value:g}", Fraction(value).limit_denominator(999)
    texts = [repr(value), short.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")]
    texts += [repr(value).replace("0.", ".", abs(value) < 1)] * bool(value)
    limit = 5 if value.is_integer() else 10
    found = {len(t): Fraction(t) for t in texts if float(t) == value and len(t) <= limit}
    if simple.denominator > 1 and float(simple) == value:
        found |= {width: simple for width in (len(str(simple)), len(str(simple)) + 2) if width <= 7}
    return found


def decompiled(code: CodeType) -> list[ast.stmt]:
    """Return statements that do what some code does."""
    return _Decompiler(code).block(0, [])


class _Decompiler:
    def __init__(self, code: CodeType) -> None:
        self._code, self._steps, self._count = code, list(dis.get_instructions(code)), 0
        self._indices = {step.offset: i for i, step in enumerate(self._steps)}
        loaded = [step.argval for step in self._steps if step.opcode in dis.hasconst]
        if any(
            type(c) is float and not any(c is other for other in loaded) for c in code.co_consts
        ):
            raise Unreadable(_ADVICE.format("a test of a float is lost"))
        if getattr(code, "co_exceptiontable", b""):
            raise Unreadable(_ADVICE.format("only arithmetic, comparisons and calls are read"))

    def block(self, start: int, stack: list[Any]) -> list[ast.stmt]:
        block: list[ast.stmt] = []
        keywords: tuple[str, ...] = ()

        def push(value: str | ast.expr) -> None:
            stack.append(f"_{self._count}_{len(stack)}_")
            node = ast.parse(value, mode="eval").body if isinstance(value, str) else value
            block.append(ast.Assign([ast.Name(stack[-1], ast.Store())], node, lineno=0))

        def pop(count: int) -> list[str]:
            return [stack.pop() for _ in range(count)][::-1]

        for i, step in enumerate(self._steps[start:], start):
            op, value, self._count = step.opname, step.argval, self._count + 1
            if self._count > _MAX_INSTRUCTIONS:
                raise TooLong("the function has too many branches")
            following = self._steps[min(i + 1, len(self._steps) - 1)].opname
            if op == "KW_NAMES" or (op == "LOAD_CONST" and following == "CALL_KW"):
                keywords = self._code.co_consts[step.arg or 0]
            elif op in ("LOAD_CONST", "LOAD_SMALL_INT", "RETURN_CONST"):
                push(ast.Constant(_constant(step)))
            elif op in ("LOAD_GLOBAL", "LOAD_DEREF") or op.startswith("LOAD_FAST"):
                for name in value if isinstance(value, tuple) else [value]:
                    push(name)
            elif op in ("LOAD_ATTR", "LOAD_METHOD"):
                push(f"{stack.pop()}.{value}")
            elif op in _UNARY:
                push(_UNARY[op].format(stack.pop()))
            elif op == "BINARY_SUBSCR" or step.argrepr == "[]":
                push("{}[{}]".format(*pop(2)))
            elif op == "COMPARE_OP" or (op == "BINARY_OP" and "=" not in step.argrepr):
                push(f" {value if op == 'COMPARE_OP' else step.argrepr} ".join(pop(2)))
            elif op in ("BUILD_TUPLE", "BUILD_LIST"):
                listed = "".join(f"{name}, " for name in pop(value))
                push(f"({listed})" if op == "BUILD_TUPLE" else f"[{listed}]")
            elif op in ("CALL", "CALL_KW"):
                labels = [""] * (value - len(keywords)) + [f"{name}=" for name in keywords]
                arguments, keywords = map(str.__add__, labels, pop(value)), ()
                push(f"{stack.pop()}({', '.join(arguments)})")
            elif op in ("STORE_FAST", "STORE_FAST_STORE_FAST", "STORE_FAST_LOAD_FAST"):
                first, *second = value if isinstance(value, tuple) else [value]
                for name in [first, *second * op.endswith("STORE_FAST")]:
                    block += ast.parse(f"{name} = {stack.pop()}").body
                for name in second * op.endswith("LOAD_FAST"):
                    push(name)
            elif op == "UNPACK_SEQUENCE":
                names = [f"_{self._count}_{place}_" for place in range(value)]
                block += ast.parse(f"[{', '.join(names)}] = {stack.pop()}").body
                stack += names[::-1]
            elif op in ("COPY", "SWAP", "POP_TOP"):
                _rearrange(stack, op, value)
            elif "JUMP" in op and value > step.offset and not op.endswith("NONE"):
                return [*block, *self._jump(op, i + 1, self._indices[value], stack)]
            elif op != "RETURN_VALUE" and op not in _IGNORED:
                raise Unreadable(_ADVICE.format("only arithmetic, comparisons and calls are read"))
            if op.startswith("RETURN_"):
                return [*block, ast.Return(ast.Name(stack.pop(), ast.Load()), lineno=0)]
        raise AssertionError("code ends with a return")

    def _jump(self, op: str, following: int, target: int, stack: list[str]) -> list[ast.stmt]:
        if op == "JUMP_FORWARD":
            return self.block(target, stack)
        jumped = self.block(target, stack.copy() if op.endswith("OR_POP") else stack[:-1])
        stayed = self.block(following, stack[:-1])
        yes, no = (jumped, stayed) if "IF_TRUE" in op else (stayed, jumped)
        return [ast.If(ast.Name(stack[-1], ast.Load()), yes, no, lineno=0)]


def _rearrange(stack: list[str], op: str, depth: int) -> None:
    if op == "COPY":
        stack.append(stack[-depth])
    elif op == "SWAP":
        stack[-1], stack[-depth] = stack[-depth], stack[-1]
    else:
        stack.pop()


def _constant(step: dis.Instruction) -> Any:
    value, place = step.argval, step.positions or dis.Positions()
    one_line = place.lineno == place.end_lineno and place.end_col_offset
    width = (place.end_col_offset or 0) - (place.col_offset or 0) if one_line else -1
    if type(value) in (str, type(None)) or (type(value) is bool and width <= 5):
        return value
    is_number = type(value) in (int, float) and abs(value) < 1e300
    if is_number and width in (found := spellings(value)):
        return found[width]
    problem = f"it is not known how {value!r:.40} was typed" if is_number else "it is too intricate"
    advice = _ADVICE.format(problem)
    raise Unreadable(advice + ", or write Fraction(p, q)" * is_number)
