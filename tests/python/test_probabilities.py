"""Probabilistic programs: random ones against ProbLog and against clingo on every draw, and the package's functions."""

import itertools
import json
import math
import os
import pickle
import random
import subprocess
from fractions import Fraction

import clingo
import pytest
from problog import get_evaluatable
from problog.errors import InconsistentEvidenceError
from problog.evaluator import SemiringProbability
from problog.program import PrologString

import count_as as package

SCALE = int(os.environ.get("COUNT_AS_TEST_SCALE", "1"))
ARITIES = {"a": 0, "b": 1, "c": 2, "d": 1, "e": 0, "f": 2}
PREDICATES = list(ARITIES)

pytestmark = pytest.mark.usefixtures("command")


def atom(rng, predicate, terms):
    arguments = ",".join(rng.choice(terms) for _ in range(ARITIES[predicate]))
    return f"{predicate}({arguments})" if arguments else predicate


def random_rule(rng, level, is_for_both):
    """It negates only predicates of the levels below, and its variables are bound from left to right."""
    own, below = PREDICATES[level : level + 2], PREDICATES[:level]
    body = [atom(rng, rng.choice(below * 3 + own), "XYZ12") for _ in range(rng.randrange(3))]
    body += [f"n({variable})" for variable in "XY" if rng.random() < 0.3]
    terms = [variable for variable in "XYZ" if variable in "".join(body)] * 2 + ["1", "2"]

    def lower():
        return atom(rng, rng.choice(below), terms)

    tests = [f"{rng.choice(terms)} < {rng.choice(terms)}"] + ([f"\\+{lower()}"] * 3 if below else [])
    if not is_for_both:
        tests += [f"{rng.choice(terms)} \\= {rng.choice(terms)}", f"W is 3 - {rng.choice(terms)}, W > 1"]
    if below and not is_for_both:
        tests += [f"({lower()} ; \\+{lower()})", f"\\+ ({lower()}, {lower()})", f"\\+{atom(rng, below[-1], '_1')}"]
    body += rng.sample(tests, rng.randrange(2))
    shares = rng.choice([[""], [""], ["0.3::"], ["1/7::"], ["0.2::", "0.7::"], ["0.25::", "0.25::", "0.5::"]])
    heads = "; ".join(share + atom(rng, rng.choice(own), terms) for share in shares)
    return f"{heads} :- {', '.join(body)}." if body else f"{heads}."


def random_program(rng, is_for_both):
    lines = ["n(1). n(2).", *(f"0.{rng.randint(1, 9)}::{atom(rng, predicate, '12')}." for predicate in PREDICATES)]
    lines += [random_rule(rng, level, is_for_both) for level in (0, 2, 4) for _ in range(rng.randint(1, 3))]
    for _ in range(rng.randrange(3)):
        lines.append(f"evidence({atom(rng, rng.choice(PREDICATES), '12')},{rng.choice(['true', 'true', 'false'])}).")
    # To a query with the same variable twice, ProbLog 2.3 may give answers that are no instances of it.
    lines += [f"query({atom(rng, predicate, '__1')})." for predicate in rng.sample(PREDICATES, 3)]
    return "\n".join(lines)


def possible(text, **options):
    """The queries of a probability above 0, or None if the evidence is impossible."""
    try:
        return {name: value for name, value in package.query(text=text, **options).items() if value}
    except package.InputError as error:
        assert "the evidence is impossible" in str(error), text
        return None


def by_problog(text):
    try:
        results = get_evaluatable("ddnnf").create_from(PrologString(text)).evaluate(semiring=SemiringProbability())
    except InconsistentEvidenceError:
        return None
    return {str(name): value for name, value in results.items() if value > 1e-14}


@pytest.mark.filterwarnings("ignore:.*no rule can derive")
@pytest.mark.parametrize("seed", range(60 * SCALE))
def test_random_programs_agree_with_problog(seed):
    is_for_both = seed % 4 == 0
    text = random_program(random.Random(seed), is_for_both)
    ours, theirs = possible(text, problog=True), by_problog(text)
    assert ours == (theirs and pytest.approx(theirs, rel=1e-9)), text
    if is_for_both:
        assert possible(text) == ours, text


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(40 * SCALE))
def test_negated_heads_conjunctions_and_interventions_on_every_draw(seed):
    rng, names = random.Random(seed), [f"{name}(1)" for name in "abcde"]

    def literals(among, number):
        return {name: rng.random() < 0.6 for name in rng.sample(among, min(number, len(among)))}

    def spell(conjunction):
        return ", ".join(name if sign else f"\\+{name}" for name, sign in conjunction.items())

    heads = [(at, True) for at in range(5)] + [(rng.randrange(5), rng.random() < 0.3) for _ in range(3)]
    rules = [(rng.randint(1, 4), names[at], sign, literals(names[:at], rng.randrange(3))) for at, sign in heads]
    text = " ".join(
        f"{f'{fourths}/4::' * (fourths < 4)}{spell({head: sign})} :- {spell({'t': True} | body)}."
        for fourths, head, sign, body in rules
    )
    forced, asked, seen = literals(names, seed % 3), literals(names, 2), literals(names, 2)
    is_seen = rng.random() < 0.5
    joint = total = Fraction(0)
    for fired in itertools.product([True, False], repeat=len(rules)):
        chance = math.prod(Fraction(rule[0] if own else 4 - rule[0], 4) for rule, own in zip(rules, fired, strict=True))
        world = {}
        for name in names:
            drawn = itertools.compress(rules, fired)
            signs = {sign for _, head, sign, body in drawn if head == name and body.items() <= world.items()}
            world[name] = forced.get(name, signs == {True})
        if (seen.items() <= world.items()) == is_seen:
            total, joint = total + chance, joint + chance * (asked.items() <= world.items())
    observed = f"evidence(({spell(seen)}),{str(is_seen).lower()})."
    for problog in (True, False):
        ask = {"text": f"t. {text} {observed}", "atoms": spell(asked), "do": forced, "problog": problog}
        try:
            found = package.query(**ask)
        except package.InputError as error:
            is_never_derived = "no rule can derive" in str(error) and "--do" in str(error)
            assert is_never_derived or (total == 0 and "impossible" in str(error)), ask
            continue
        assert (list(found.values()), found.evidence) == ([joint / total], total), ask
    if total and not forced:
        named = f"t. {text} q :- {spell(asked)}. s :- {spell(seen)}. evidence(s,{str(is_seen).lower()}). query(q)."
        assert by_problog(named).get("q", 0) == pytest.approx(joint / total), named


EXPRESSIONS = """
8/2 mod 2, -7.5 mod 2, 7.5 rem -2, 0.3 mod 0.1, 9/2//2, -7.5//2, 7.5 div 2, 2**100, 2**100 mod 7, 1<<70, -9>>1, 5 # 3,
5 >< 3, 0x1F, 2**(-1), (-8)**3.0, exp(2,0.5), atan(1,2), atan2(-1,-2), float_integer_part(-2.5), round(2.5),
float_fractional_part(-2.25), round(-3.5), floor(0.3/0.1), sign(-0.5), abs(-2.5), epsilon*1e15, min(3,inf), max(3,-inf),
sinh(1), cosh(1), tanh(-2), asinh(2), acosh(2), atanh(0.5), gamma(4.5), lgamma(30)//1e-6, erf(0.5), erf(-2), erfc(-1), erfc(2),
sqrt(2)*sqrt(2), log(e), log10(1000), cos(0.25), 1/3*3, 0.1+0.2
"""


def test_arithmetic_agrees_with_problog():
    expressions = EXPRESSIONS.strip().replace("\n", " ").split(", ")
    text = " ".join(f"v({at},X) :- X is {own}." for at, own in enumerate(expressions))
    text += " v(p,X) :- plus(2,X,7). query(v(_,_))."
    assert package.query(text=text, problog=True).keys() == by_problog(text).keys()


@pytest.mark.parametrize(
    "body",
    [
        "select_uniform(d, [1,2,3,4,5,6,7], X, _)",
        "select_uniform(d, [a,b,a], _, X)",
        "select_uniform(d, [a,b,c], A, R), select_uniform(d, R, B, _), X = [A,B]",
        "select_uniform(d, [a,b,c], A, _), select_uniform(d, [a,b,c], B, _), X = [A,B]",
        "select_uniform(d, [a,b], A, _), select_uniform(e, [a,b], B, _), X = [A,B]",
        "select_weighted(d, [1,0,2.5,3], [a,b,c,d], X, _)",
        "select_weighted(d, [(0.2,a),(0.3,b),(0.1,c)], X, _)",
    ],
)
def test_selections_agree_with_problog(body):
    text = f":- use_module(library(lists)). s(X) :- {body}. query(s(_))."
    assert possible(text, problog=True) == pytest.approx(by_problog(text))


def answer_sets(text):
    control = clingo.Control(["0", "--warn=none"])
    control.add(text)
    control.ground()
    with control.solve(yield_=True) as models:
        return [set(map(str, model.symbols(atoms=True))) for model in models]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(15 * SCALE))
def test_bounds_agree_with_clingo_on_every_draw(seed):
    rng = random.Random(seed)
    shapes = [
        "{{ {} }} :- {}.",
        "{} :- not {}.",
        "{}; q(1) :- {}.",
        "{} :- {}, #count {{ X : p(X) }} > 1.",
        ":- {}, {}.",
    ]
    names = ["p(1)", "p(2)", "q(1)", "q(2)", "r"]
    rules = " ".join(rng.choice(shapes).format(*rng.sample(names, 2)) for _ in range(rng.randint(1, 4)))
    # One entry for each ground instance of the annotated rules.
    draws = [[(Fraction(3, 10), f"p({x})."), (Fraction(7, 10), "")] for x in (1, 2)]
    draws += [
        [(Fraction(1, 2), f"q({x}) :- p({x})."), (Fraction(1, 3), f"r :- p({x})."), (Fraction(1, 6), "")]
        for x in (1, 2)
    ]
    worlds = [
        (math.prod(chance for chance, _ in drawn), answer_sets(" ".join([rules, *(rule for _, rule in drawn)])))
        for drawn in itertools.product(*draws)
    ]
    found = package.query(text=f"0.3::p(1..2). 1/2::q(X); 1/3::r :- p(X). {rules}", atoms=names)
    assert found.inconsistent == sum(chance for chance, sets in worlds if not sets), rules
    for name in names:
        lower = sum(chance for chance, sets in worlds if sets and all(name in own for own in sets))
        upper = sum(chance for chance, sets in worlds if any(name in own for own in sets))
        assert found[name] == (lower if lower == upper else package.Bounds(lower=lower, upper=upper)), rules


def test_files_symbols_and_floating_point(tmp_path):
    (file := tmp_path / "coins.pl").write_text("1/3::a(1). 0.5::b. c :- a(1) ; b. evidence(c).")
    first = clingo.parse_term("a(1)")
    found = pickle.loads(pickle.dumps(package.query(file, atoms="a(_)")))
    assert (found, found.evidence, found.inconsistent) == ({"a(1)": Fraction(1, 2)}, Fraction(2, 3), 0)
    assert package.query(file, atoms=first, assume={"b": False}, symbols=True) == {first: 1}
    assert package.query(file, atoms=["b"], floating_point=True)["b"] == pytest.approx(0.75)
    best = package.most_probable(file, assume="not b", symbols=True)
    assert best == package.MostProbable(atoms={first, clingo.Function("c")}, weight=Fraction(1, 6), probability=1)
    assert package.most_probable(file, do="not b").weight == Fraction(1, 3)
    with pytest.raises(package.UsageError, match="no Symbol"):
        package.query(text="P::a(P) :- P = 1/3.", atoms="a(_)", symbols=True)
    with pytest.raises(TypeError, match="atoms must be"):
        package.query(file, atoms=[None])


def test_draws_with_no_answer_set_are_pointed_out():
    with pytest.warns(UserWarning, match="no answer set"):
        found = package.query(text="0.5::a. 0.5::b. :- a, b.", atoms="a")
    assert (found["a"], found.inconsistent, found.evidence) == (Fraction(1, 4), Fraction(1, 4), None)


def test_the_heaviest_answer_set_of_a_program_and_of_its_circuit():
    text, weights = "{ a; b }. :- a, b.", {"a": (2, 1), "b": (3, 1)}
    expected = package.MostProbable(atoms={"b"}, weight=3, probability=Fraction(1, 2))
    assert package.most_probable(text=text, weights=weights) == expected
    assert package.compile(text=text).most_probable(weights=weights) == expected


def ask(count_as, text, *options):
    """The JSON of the command, or None if the evidence is impossible."""
    command = [count_as, "query", "--problog", "--json", *options]
    result = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    assert result.returncode == 0 or "impossible" in result.stderr, text
    return json.loads(result.stdout) if result.returncode == 0 else None


def without_queries(text):
    return "\n".join(line for line in text.splitlines() if not line.startswith("query"))


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_likeliest_values_agree_with_problog(count_as, seed):
    text, atoms = without_queries(random_program(random.Random(seed), False)), ["a", "d(1)", "e"]
    worlds = list(itertools.product(["", "\\+"], repeat=3))
    rules = [f"w({at}) :- {', '.join(map(str.__add__, signs, atoms))}." for at, signs in enumerate(worlds)]
    theirs = by_problog("\n".join([text, *rules, "query(w(_))."]))
    ours = ask(count_as, text, "--most-probable", "--project", *(f"--query={own}" for own in atoms))
    assert (ours is None) == (theirs is None), text
    if ours:
        world = worlds.index(tuple("" if own in ours["atoms"] else "\\+" for own in atoms))
        assert [float(ours["probability"]), theirs[f"w({world})"]] == pytest.approx([max(theirs.values())] * 2), text


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_derivatives_agree_with_the_slope_in_problog(count_as, seed):
    text = without_queries(random_program(random.Random(seed), False)) + "\n{}::x. a :- x. e :- a, \\+x. query(e)."
    ours = ask(count_as, text.format(0.5), "--derivatives")
    low, high = (by_problog(text.format(value)) for value in (0.4999, 0.5001))
    assert (ours is None) == (low is None), text
    if ours:
        found = sum(float(row["derivative"]) for row in ours["queries"][0]["derivatives"] if row["atom"] == "x")
        assert found == pytest.approx((high.get("e", 0) - low.get("e", 0)) / 0.0002, abs=1e-6), text


def test_the_package_asks_the_further_questions():
    text = "0.4::a; 0.6::b. 0.5::c; 0.5::d :- b."
    assert package.most_probable(text=text, problog=True, atoms=["a", "b"], project=True).atoms == {"b"}
    ranked = package.derivatives(text=text, problog=True, atoms="c")["c"]
    assert [(own.atom, own.value) for own in ranked[:1]] == [("c", Fraction(3, 5))]
    assert package.compile(text=text).query(atoms="c", assume="not d") == {"c": Fraction(3, 7)}
