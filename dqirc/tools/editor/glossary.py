"""What hover and completion say of the language's own words: a form, and a meaning."""

_AS_IN_PYTHON = "As in Python, of constants or of variables."

BUILT_INS = {
    "True": ("True", "1."),
    "False": ("False", "0."),
    "pi": ("pi", "3.14159..."),
    "cost": ("cost", "The objective, negated under `maximize`, plus the penalties."),
    "sum": ("sum(items)", "Their sum. An `if` inside may depend on variables."),
    "prod": ("prod(items)", "Their product, in order."),
    "any": ("any(items)", "1 if any of them is true, else 0."),
    "all": ("all(items)", "1 if all of them are true, else 0."),
    "count": ("count(items), count(items, v)", "How many are true, or equal `v`."),
    "len": ("len(items)", "How many there are."),
    "min": ("min(items), min(a, b, ...)", "The least of them."),
    "max": ("max(items), max(a, b, ...)", "The greatest of them."),
    "alldiff": ("alldiff(items), alldiff(a, b, ...)", "1 if no two are equal, else 0."),
    "allequal": ("allequal(items), allequal(a, b, ...)", "1 if all are equal, else 0."),
    **{
        name: (f"{name}(x)", _AS_IN_PYTHON)
        for name in ("abs", "int", "floor", "ceil", "round", "sqrt", "exp", "log")
    },
    "range": ("range(stop), range(start, stop, step)", "Up to `stop`, and without it."),
    "zip": ("zip(a, b, ...)", "Tuples of their entries, as far as the shortest goes."),
    "enumerate": ("enumerate(items)", "The pairs `(index, item)`, from 0."),
    "P": ("P(x, k)", "The projector |k⟩⟨k| on the value `k` of `x`."),
    "T": ("T(x, k, l)", "The transfer |k⟩⟨l| + |l⟩⟨k| between two values of `x`."),
    "ketbra": ("ketbra(x, k, l)", "|k⟩⟨l|, which takes `x` from `l` to `k`."),
    "matrix": ("matrix(x, rows)", "Any matrix on `x`, in the order of its domain."),
    "adjoint": ("adjoint(A)", "The conjugate transpose of an operator."),
    "dimacs": (
        "dimacs(file)",
        "A graph: `.n`, `.edges`, `.weights`. A formula: `.n`, `.clauses`, `.weights`, `.hard`.",
    ),
    "tsplib": (
        "tsplib(file)",
        "A TSPLIB instance: `.n` and `.dist`. CVRP adds `.capacity`, `.demand` and `.depot`.",
    ),
    "numbers": ("numbers(file)", "Every number in a text file as one list, comments aside."),
    "csv": ("csv(file), csv(file, column, options)", "A table, or one column of it."),
    "json": ("json(file)", "The lists, dicts, numbers and strings of a JSON file."),
}

STATEMENTS = {
    "const": ("const name = value", "A constant, which `-D name=value` replaces."),
    "def": ("def name(arguments) = value", "A function."),
    "var": ("var name[sizes]: domain as encoding", "Variables over a finite set of values."),
    "param": ("param gamma, beta[3]", "Inputs of the circuit."),
    "report": ("report name = function", "A named function, whose value answers list."),
    "op": ("op name = operator", "A named operator."),
    "minimize": ("minimize f", "The objective."),
    "maximize": ("maximize f", "The objective."),
    "subject": ("subject to name: condition by method weight w", "A constraint."),
    "circuit": ("circuit { ... }", "The circuit to compile, in the place of QAOA."),
}

STEPS = {
    "prepare": ("prepare uniform, prepare feasible, prepare x = v", "The first state."),
    "evolve": ("evolve H by t steps n order k", "exp(-i t H), for a Hermitian `H`."),
    "mix": ("mix by b", "The mixer of all variables, which keeps the constraints it enforces."),
    "permute": ("permute x by [...] times f", "Takes the i-th value of `x` to the list's i-th."),
    "add": ("add f to y", "Moves `y` on by `f` places in its domain, round the end."),
    "recode": ("recode x as encoding", "Changes the encoding of `x` from here on."),
    "if": ("if c { ... } else { ... }", "Applies each block where its condition holds."),
    "for": ("for i in items { ... }", "Repeats the block."),
    "measure": ("measure", "Measures every qubit. It comes last."),
}

# The words that may follow a value: anywhere, and in each statement.
CONNECTIVES = ("and", "or", "xor", "implies", "not", "in", "if", "else", "for")
CLAUSES = {
    "var": ("as",),
    "subject": ("by", "weight"),
    "prepare": ("with",),
    "evolve": ("by", "steps", "order"),
    "permute": ("by", "times"),
    "add": ("to",),
    "recode": ("as",),
}
# (statement, its last word so far): the only words that can come next.
CHOICES = {
    ("var", "as"): ("auto", "binary", "gray", "onehot", "domain-wall", "block-unary:3", "aliased"),
    ("recode", "as"): ("binary", "gray", "onehot", "domain-wall", "block-unary:3"),
    ("subject", "subject"): ("to",),
    ("subject", "by"): ("mixer", "penalty", "slack"),
    ("mix", "mix"): ("by",),
    ("prepare", "with"): ("amplitudes",),
}
STARTS = ("uniform", "feasible")
