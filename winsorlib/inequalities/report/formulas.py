"""Writing expressions, in plain Unicode and in LaTeX."""

import re
from contextvars import ContextVar
from decimal import Context
from fractions import Fraction

from winsorlib.inequalities.kernel.claims import links
from winsorlib.inequalities.kernel.expression import (
    COMPARISONS,
    HALF,
    ONE,
    ZERO,
    Expr,
    Relation,
    number,
)

_CLAUSE, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_MAX_SIZE, _MAX_DIGITS = 50_000, 40
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LETTERS = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau"
_GREEK = dict(zip(f"{_LETTERS} phi chi psi omega".split(), "αβγδεζηθκλμνξρστφχψω", strict=True))
_CAPITALS = dict(
    zip(
        ["Gamma", "Delta", "Theta", "Lambda", "Sigma", "Phi", "Psi", "Omega"],
        "ΓΔΘΛΣΦΨΩ",
        strict=True,
    )
)
_PAIRS = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_DELIMITERS = {"⌊": r"\lfloor ", "⌋": r"\rfloor ", "⌈": r"\lceil ", "⌉": r"\rceil "}
_SHORT = {"lam": "lambda", "eps": "epsilon"}
_RATIO = re.compile(r"([A-Za-z]+)_over_([A-Za-z]+)\b")
_SIGNS = {"_plus": "₊", "_minus": "₋"}
_NAME = re.compile(r"(?<![A-Za-z_.'\d])(\d*)([A-Za-z]+)(?:_?(\d+)|(_plus|_minus))?(?![A-Za-z_\d])")
#: The variables of the claim that is being written. Nothing else may look like one of them.
variables_in_use: ContextVar[tuple[str, ...]] = ContextVar("variables", default=())


class Text:
    """Plain Unicode."""

    words = {"<": " < ", "<=": " ≤ ", "==": " = ", "!=": " ≠ ", "and": " and ", "or": " or "}  # noqa: RUF012
    words |= {">": " > ", ">=": " ≥ ", "not": "not ", "to": " → ", "inf": "∞"}
    words |= {"minus": "−", "times": "·", "pi": "π", "dots": "…"}
    words |= {"w0": "W₀", "w-1": "W₋₁", "true": "true", "false": "false"}

    def __call__(self, formula: Expr | Relation) -> str:
        """Write an expression or a relation."""
        return self._written(relation_expr(formula) if isinstance(formula, Relation) else formula)[
            0
        ]

    def rows(self, statement: Expr) -> list[str]:
        """Write a statement in pieces, at whose starts a line may break."""
        parts = links(statement)
        rows, last = list[str](), None
        for part in parts:
            is_comparison = part.op in COMPARISONS
            if not (is_comparison and part.args[0] is last):
                first = part.args[0] if is_comparison else part
                rows.append(
                    self.words["and"] * bool(rows)
                    + self._inner(first, _SUM * (len(parts) > 1 or is_comparison))
                )
            last = part.args[1] if is_comparison else None
            rows += [self.words[part.op] + self._inner(last, _SUM)] if last else []
        return rows

    def _inner(self, expr: Expr, least: int) -> str:
        text, level = self._written(expr)
        return text if level >= least else self.bracket(text)

    def _written(self, expr: Expr) -> tuple[str, int]:
        expr = _tidy(expr)
        op, args, words = expr.op, tuple(map(_tidy, expr.args)), self.words
        if expr.size > _MAX_SIZE:
            return self.phrase("(too long to write)"), _ATOM
        if op == "number":
            return self._number(expr)
        if not args:
            return self.name(expr.value) if op == "variable" else words[op], _ATOM
        if op in (*COMPARISONS, "and"):
            rows = self.rows(expr)
            return "".join(rows), _CLAUSE if any(r.startswith(words["and"]) for r in rows) else _SUM
        if op == "or":
            return words[op].join(
                self._inner(a, _CLAUSE if a.op == op else _SUM) for a in args
            ), _CLAUSE
        if op == "not":
            return words[op] + self.bracket(self(args[0])), _SUM
        if op == "if" and args[1:] == (ONE, ZERO):
            return self.indicator(self(args[0])), _ATOM
        if op == "if":
            return self.choice(*(self._inner(arg, _SUM) for arg in args))
        if op == "add":
            parts = [
                self._inner(arg, _SUM if i == 0 or _is_negative(arg) else _PRODUCT)
                for i, arg in enumerate(args)
            ]
            rest = (
                f" {words['minus']} {p[1:]}" if p[0] == words["minus"] else f" + {p}"
                for p in parts[1:]
            )
            return parts[0] + "".join(rest), _SUM
        if op == "neg":
            return words["minus"] + self._inner(args[0], _PRODUCT), _SUM
        if op == "mul":
            return self._product(args)
        return self._function(expr)

    def _product(self, args: tuple[Expr, ...]) -> tuple[str, int]:
        negative = _is_negative(args[0])
        text = self._inner(args[0], _SUM if negative else _PRODUCT)
        if not self.stacks and "/" in text and args[0].op in ("div", "number"):
            text, negative = self.bracket(text), False
        for arg in args[1:]:
            part = self._inner(arg, _POWER)
            text += ("" if self.joins(text, part) else self.words["times"]) + part
        return text, _SUM if negative else _PRODUCT

    def _function(self, expr: Expr) -> tuple[str, int]:
        op, (u, *rest) = expr.op, map(_tidy, expr.args)
        if op == "div":
            negative = _is_negative(u) and not self.stacks
            if self.stacks:
                return self.fraction(self(u), self(rest[0])), _POWER
            top = self._inner(u, _SUM if negative else _PRODUCT)
            return self.fraction(top, self._inner(rest[0], _POWER)), _SUM if negative else _PRODUCT
        if op == "pow":
            if rest[0] is HALF:
                return self.root(self(u) if self.stacks else self._inner(u, _ATOM)), _POWER
            exponent = self(rest[0]) if self.stacks else self._inner(rest[0], _ATOM)
            return self.power(self._inner(u, _ATOM), exponent), _POWER
        if op == "exp" and u is ONE and "e" not in variables_in_use.get():
            return "e", _ATOM
        if op in _PAIRS:
            return self.bracket(self(u), _PAIRS[op]), _ATOM
        return self.operator(op) + self.bracket(", ".join(map(self, expr.args))), _ATOM

    def _number(self, expr: Expr) -> tuple[str, int]:
        value: Fraction = expr.value
        size, short = abs(value), 10**_MAX_DIGITS
        context = Context(_MAX_DIGITS, Emax=10**8, Emin=-(10**8))
        decimal = context.divide(size.numerator, size.denominator).normalize(context)
        is_exact = not any(context.flags[f] for f in context.flags if f.__name__ == "Inexact")
        plain = max(size.numerator, size.denominator) < short
        if not (is_exact or plain) and len(decimal.as_tuple().digits) < _MAX_DIGITS // 2:
            near = Fraction(decimal)  # 1 − 10⁻⁴⁵ must not look like 1.
            parts = Expr("add", number(near), number(size - near))
            return self._written(parts if value > 0 else Expr("neg", parts))
        if (
            plain
            and size.denominator > 1
            and (size.denominator in (2, 4, 8, 16, 32) or not is_exact)
        ):
            text = self.fraction(str(size.numerator), str(size.denominator))
            level = _POWER if self.stacks else _PRODUCT
        else:
            power = 0 if -5 <= decimal.adjusted() < 9 else decimal.adjusted()
            text = f"{decimal.scaleb(-power, context):f}" + ("" if is_exact else self.words["dots"])
            level = _PRODUCT if power else _ATOM
            if power:
                text = ("" if text == "1" else text + self.words["times"]) + self.power(
                    "10", str(power)
                )
        return (self.words["minus"] + text, _SUM) if value < 0 else (text, level)

    #: Whether fractions, roots and exponents need no brackets.
    stacks = False

    def name(self, name: str) -> str:
        return name

    def phrase(self, text: str) -> str:
        return text

    def operator(self, op: str) -> str:
        return self.words.get(op, op)

    def bracket(self, text: str, pair: str = "()") -> str:
        return pair[0] + text + pair[1]

    def fraction(self, top: str, bottom: str) -> str:
        return f"{top}/{bottom}"

    def root(self, text: str) -> str:
        return f"√{text}"

    def power(self, base: str, exponent: str) -> str:
        whole = re.fullmatch(r"-?\d+", exponent.strip("()").replace("−", "-"))
        return base + whole[0].translate(_RAISED) if whole else f"{base}^{exponent}"

    def indicator(self, statement: str) -> str:
        return f"1{{{statement}}}"

    def choice(self, condition: str, first: str, second: str) -> tuple[str, int]:
        return f"{first} if {condition}, else {second}", _CLAUSE

    def joins(self, left: str, right: str) -> bool:
        """Return whether two factors can stand side by side without a dot."""
        if re.fullmatch(r"−?[\d.]+", left):
            return not re.match(r"\d|[eE]\d", right) and left not in ("1", "−1", "0")
        return (
            right[0] == "("
            and bool(re.search(r"(\)|[⁰¹²³⁴-⁹]|^−?\d*[a-z])$", left))
            and "^" not in left
            and "√" not in left
        )


class Latex(Text):
    """LaTeX, for a notebook or a page."""

    words = {"<": " < ", "<=": r" \le ", "==": " = ", "!=": r" \ne ", ">": " > "}  # noqa: RUF012
    words |= {"minus": "-", "times": r" \cdot ", "pi": r"{\pi}", "dots": r"{\ldots}"}
    words |= {word: rf"\text{{ {word} }}" for word in ("and", "or", "true", "false")}
    words |= {"w0": "W_0", "w-1": "W_{-1}", ">=": r" \ge ", "not": r"\text{not }"}
    words |= {"to": r" \to ", "inf": r"\infty"}
    stacks = True

    def name(self, name: str) -> str:
        others = (self._symbol(other) for other in variables_in_use.get() if other != name)
        found = self._symbol(name)
        return self.phrase(name.replace("_", "-")) if found in others else found

    def _symbol(self, name: str) -> str:
        if ratio := _RATIO.fullmatch(name):
            return self.bracket("/".join(map(self._symbol, ratio.groups())))
        stem = re.fullmatch(r"(.+?)(?:_?\d+|_[^_]+)?", name)[1]  # type: ignore[index]
        index = name[len(stem) :].lstrip("_")
        index = {"plus": "+", "minus": "-"}.get(index, index)
        found = _letters(stem, "mathit")
        return f"{found}_{{{_letters(index, 'mathrm')}}}" if index else found

    def phrase(self, text: str) -> str:
        return r"\text{" + re.sub(r"[^A-Za-z\d ,.:;'()=+/-]", "?", text) + "}"

    def operator(self, op: str) -> str:
        return self.words.get(op, r"\operatorname{erfc}" if op == "erfc" else f"\\{op}")

    def bracket(self, text: str, pair: str = "()") -> str:
        # TeX breaks no line between \left and \right, so only tall, short parts get them.
        opening, closing = (_DELIMITERS.get(sign, sign) for sign in pair)
        if r"\frac" not in text and r"\begin" not in text:
            return opening + text + closing
        if len(text) > 150:
            return rf"\Bigl{opening}{text}\Bigr{closing}"
        return rf"\left{opening}{text}\right{closing}"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def root(self, text: str) -> str:
        return rf"\sqrt{{{text}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def indicator(self, statement: str) -> str:
        return rf"\mathbf{{1}}\{{{statement}\}}"

    def choice(self, condition: str, first: str, second: str) -> tuple[str, int]:
        rows = rf"{first} & \text{{if }} {condition} \\ {second} & \text{{otherwise}}"
        return rf"\begin{{cases}} {rows} \end{{cases}}", _PRODUCT

    def joins(self, left: str, right: str) -> bool:
        return left not in ("1", "-1", "0") and not (
            right[0].isdigit() or right.startswith((r"\frac", r"\mathit")) or r"\mathit" in left
        )


def _tidy(expr: Expr) -> Expr:
    """Drop a factor, a divisor or an exponent of 1, and what was computed but not used."""
    op, args = expr.op, expr.args
    if op == "after" or (op in ("div", "pow") and args[1] is ONE):
        return _tidy(args[-1 if op == "after" else 0])
    if op == "mul" and ONE in args:
        kept = [arg for arg in args if arg is not ONE] or [ONE]
        return _tidy(kept[0]) if len(kept) == 1 else Expr("mul", *kept)
    return expr


def _letters(word: str, font: str) -> str:
    """Write a word in ASCII, so that any TeX takes it."""
    word = _SHORT.get(word, word)
    if word in _GREEK or word in _CAPITALS:
        return "{\\" + word.replace("epsilon", "varepsilon") + "}"
    if word.isdigit() or (len(word) == 1 and word.isascii() and word != "_"):
        return word
    names = {letter: name for name, letter in (_GREEK | _CAPITALS).items()}

    def escaped(sign: re.Match[str]) -> str:
        if sign[0] in names:
            return _letters(names[sign[0]], font)
        return r"\_" if sign[0] == "_" else f"u{ord(sign[0]):04x}"

    found = re.sub(r"[^A-Za-z0-9]", escaped, word)
    return found if word in names else rf"\{font}{{{found}}}"


def _is_negative(expr: Expr) -> bool:
    """Return whether an expression is written as a minus sign and then a product."""
    expr = _tidy(expr)
    if expr.op in ("mul", "div"):
        return _is_negative(expr.args[0])
    return expr.op == "neg" or (expr.op == "number" and expr.value < 0)


def in_symbols(sentence: str) -> str:
    """Write the names of variables as a paper would.

    >>> in_symbols("for all lambda1 > 1e5 and 2eps·A_plus < c2·L_over_n")
    'for all λ₁ > 1e5 and 2ε·A₊ < c₂·(L/n)'
    """

    def symbol(name: re.Match[str]) -> str:
        factor, stem, index, sign = (part or "" for part in name.groups())
        letter = _GREEK.get(_SHORT.get(stem, stem), stem)
        if len(letter) > 1 or (factor and letter == "e"):
            return name[0]
        return factor + letter + index.translate(_LOWERED) + _SIGNS.get(sign, "")

    sentence = _RATIO.sub(r"(\1/\2)", sentence)
    symbols = {name[0]: symbol(name) for name in _NAME.finditer(sentence)}
    # Two names, such as x1 and x_1, must not become one.
    return _NAME.sub(symbol, sentence) if len({*symbols.values()}) == len(symbols) else sentence


def relation_expr(relation: Relation) -> Expr:
    """Return a relation as an expression, which serves only to be written."""
    return Expr(relation.sign, relation.left, relation.right)


text, latex = Text(), Latex()
