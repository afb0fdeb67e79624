"""The Pygments lexers of source and printed IR.

Most words of the language are keywords only where the grammar can take them, so these rules look
at the place too. The TextMate and Vim definitions have the same rules.
"""

# ruff: noqa: RUF012 (Pygments reads its settings from class attributes)

from pygments.lexer import RegexLexer, bygroups, include
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

_STATEMENT_START = r"(?:^|(?<=[;{]))([ \t]*)"
# A clause word follows a value. Each keyword takes the spaces after it, and so never passes for
# a value: in `minimize weight`, there is no space left before `weight` for this to match.
_AFTER_VALUE = r"""((?<=\w)[ \t]+|(?<=[)\]}"'”’])[ \t]*)"""
_SPACES = r"\b([ \t]*)"
# In a set or a dict, which has the braces of a block, a name is followed by one of these.
_NO_NAME = r"(?![ \t]*[,:}])"
_BUILT_IN = (
    "sum|prod|any|all|count|len|min|max|alldiff|allequal|abs|int|floor|ceil|round|sqrt|exp|log|"
    "range|zip|enumerate|P|T|ketbra|matrix|adjoint|dimacs|tsplib|numbers|csv|json"
)
_WORD = bygroups(Text, Keyword, Text)
_TWO_WORDS = bygroups(Text, Keyword, Text, Keyword, Text)
_WORD_AND_CHOICE = bygroups(Text, Keyword, Text, Name.Constant)


class SourceLexer(RegexLexer):
    name = "DQIR"
    aliases = ["dqir"]
    filenames = ["*.dqir"]

    tokens = {
        "root": [
            (
                rf"{_STATEMENT_START}(def)([ \t]+)(\w+)(?=[ \t]*\()",
                bygroups(Text, Keyword, Text, Name.Function),
            ),
            (rf"{_STATEMENT_START}(subject)([ \t]+)(to){_SPACES}", _TWO_WORDS),
            (rf"{_STATEMENT_START}(mix)([ \t]+)(by){_SPACES}", _TWO_WORDS),
            (
                rf"{_STATEMENT_START}(prepare)([ \t]+)(uniform|feasible)(?=[ \t]*(?:$|[;}}#]))",
                _WORD_AND_CHOICE,
            ),
            (
                rf"{_STATEMENT_START}(const|def|var|param|op|report|minimize|maximize|subject|circuit"
                rf"|prepare|evolve|mix|permute|add|recode){_NO_NAME}{_SPACES}",
                _WORD,
            ),
            (rf"{_STATEMENT_START}(measure)(?![ \t]*[,:]){_SPACES}", _WORD),
            (rf"{_AFTER_VALUE}(as)([ \t]+)([A-Za-z][\w-]*(?::[0-9]+)?)", _WORD_AND_CHOICE),
            (rf"{_AFTER_VALUE}(by)([ \t]+)(mixer|penalty|slack)\b", _WORD_AND_CHOICE),
            (rf"{_AFTER_VALUE}(with)([ \t]+)(amplitudes){_SPACES}", _TWO_WORDS),
            (rf"{_AFTER_VALUE}(as|to|by|weight|with|steps|order|times){_SPACES}", _WORD),
            include("expression"),
        ],
        "brackets": [
            (r"[)\]]", Punctuation, "#pop"),
            # A bracket that is still open while its line is typed must not spoil the next ones.
            (
                r"^(?=(?:const|def|var|param|op|report|subject) +(?!if\b|for\b|in\b)\w)",
                Text,
                "#pop",
            ),
            include("expression"),
        ],
        "expression": [
            (r"#.*", Comment.Single),
            (
                r""""(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|“[^"”\n]*["”]?|‘[^'’\n]*['’]?""",
                String,
            ),
            (rf"(if|else|for){_SPACES}", bygroups(Keyword, Text)),
            (rf"(in|not|and|or|xor|implies){_SPACES}", bygroups(Operator.Word, Text)),
            (r"(?:True|False|pi)\b", Name.Constant),
            (rf"(?:{_BUILT_IN})(?=\()", Name.Builtin),
            (r"[^\W\d]\w*", Name),
            (r"\.\.|[-+*/%<>=!≤≥≠−×·÷]", Operator),
            (r"(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?j?", Number),
            (r"[(\[]", Punctuation, "brackets"),
            (r"[)\]{},:;.]", Punctuation),
            (r"[ \t]+|[\s\S]", Text),
        ],
    }


class IrLexer(RegexLexer):
    name = "DQIR IR"
    aliases = ["dqir-ir"]
    filenames = ["*.ir"]

    tokens = {
        "root": [
            (r"//.*", Comment.Single),
            (r'"(?:[^"\\\n]|\\.)*"?', String),
            (r"%\w+", Name.Variable),
            (r"![\w.]+", Keyword.Type),
            (r"(#[a-z]+)(<\w*>)?(\[)", bygroups(Name.Decorator, Keyword.Type, Punctuation), "bulk"),
            (r"[a-z_]+\.[\w.]+", Name.Function),
            (r"[a-z_]+(?= *=)", Name.Attribute),
            (r"(?:module|version|loc|complex)\b", Keyword),
            (r"(?:true|false)\b", Keyword.Constant),
            include("data"),
        ],
        "bulk": [
            (r"\]", Punctuation, "#pop"),
            (r"a\d+", Name.Variable),
            (r"[a-z]\w*", Name.Builtin),
            include("data"),
        ],
        "data": [
            (r"-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?j?", Number),
            (r"[][(){},:=]", Punctuation),
            (r"\s+|\w+|.", Text),
        ],
    }
