"""As much of JQL as it takes to evaluate a search."""

import re

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|!=|>=|[(),=]|[^\s(),=!>"]+')


class JqlError(Exception):
    pass


def parse(jql, clause):
    """Gives a test of an issue. `clause(field, operator, values)` gives that of one clause."""
    tokens = _TOKEN.findall(jql)

    def take(*words):
        found = [token.lower() for token in tokens[: len(words)]] == list(words)
        del tokens[: len(words) * found]
        return found

    def word():
        if not tokens or tokens[0] in "(),":
            raise JqlError("Error in the JQL Query.")
        token = tokens.pop(0)
        return re.sub(r"\\(.)", r"\1", token[1:-1]) if token[0] == '"' else token

    def joined(joiner, part):
        parts = [part()]
        while take(joiner):
            parts.append(part())
        return parts

    def closed(inner):
        if not take(")"):
            raise JqlError("Error in the JQL Query.")
        return inner

    def either():
        ways = joined("or", lambda: joined("and", single))
        return lambda issue: any(all(test(issue) for test in way) for way in ways)

    def single():
        if take("("):
            return closed(either())
        field = word()
        if take("is", "not", "empty"):
            return clause(field, "set", [])
        return clause(field, "in", closed(joined(",", word))) if take("in", "(") else clause(field, word(), [word()])

    test = either()
    if (tokens and not take("order", "by")) or "by" in map(str.lower, tokens):
        raise JqlError("Error in the JQL Query.")
    return test
