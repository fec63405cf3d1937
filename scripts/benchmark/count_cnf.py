"""Counts the models of a DIMACS file with the Python module of Ganak or d4: `count_cnf.py ganak|d4 FILE`."""

import sys


def read(path: str) -> tuple[int, list[list[int]], list[int]]:
    """The number of variables, the clauses, and the variables of a projection."""
    variables = 0
    shown: list[int] = []
    clauses: list[list[int]] = [[]]
    with open(path, encoding="utf-8", errors="replace") as lines:
        for words in map(str.split, lines):
            if words[:1] == ["%"]:
                break
            if words[:1] == ["p"]:
                variables = int(words[2])
            elif words[:3] == ["c", "p", "show"] or words[:2] == ["c", "ind"]:
                shown += [int(word) for word in words if word.isdecimal() and word != "0"]
            elif words and not words[0].startswith("c"):
                for literal in map(int, words):
                    if literal:
                        clauses[-1].append(literal)
                    else:
                        clauses.append([])
    return variables, clauses if clauses[-1] else clauses[:-1], shown


def count(solver: str, variables: int, clauses: list[list[int]], shown: list[int]) -> int:
    if solver == "d4":
        import py_d4

        return int(py_d4.Solver(clauses, variables).count().getResult())
    import pyganak

    counter = pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    if shown:
        counter.set_sampling_set(shown)
    return int(counter.count())


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    print("c s exact arb int", count(sys.argv[1], *read(sys.argv[2])))
