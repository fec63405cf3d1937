"""Runs after the user's scripts. Their `main` may ground what it likes and solve once, but learns no result."""


def _count_as_guard_main() -> None:
    import contextlib
    import os
    import sys
    from typing import Any, NoReturn

    main = globals().get("main")
    if not callable(main):
        return
    control_class = __import__("clingo").Control
    plain_ground = control_class.ground
    readers = {"get_const", "symbolic_atoms"}
    writers = {"add", "load", "backend", "builder", "assign_external", "release_external", "cleanup", "_rep"}
    calls = set()

    def tell(text: str) -> None:
        print("*** count-as:", text, file=sys.stderr, flush=True)

    def refuse(deed: str) -> NoReturn:
        # An exception could be caught.
        tell("refuses " + deed)
        os._exit(1)

    def patch(method: str, replacement: Any) -> None:
        # Before clingo 5.5 the class is closed, but then clingo calls `main` itself.
        with contextlib.suppress(TypeError):
            setattr(control_class, method, replacement)

    class Result:
        def __getattr__(self, name: str) -> NoReturn:
            refuse("looks at the result of `solve`")

        def __str__(self) -> str:
            return "UNKNOWN"

    def guarded(control: Any) -> None:
        def ground(parts: Any, *arguments: Any, **keywords: Any) -> None:
            parts = list(parts)
            for name, parameters in parts:
                tell(f"grounds {name}/{len(parameters)}")
            calls.add("ground")
            control.ground(parts, *arguments, **keywords)

        def solve(assumptions: Any = (), on_model: Any = print, *others: Any, **keywords: Any) -> Result:
            if on_model not in (print, None) or any(others) or any(keywords.values()):
                refuse("looks at the answer sets")
            calls.add("solve")
            control.solve(assumptions=list(assumptions))
            return Result()

        class OneShot:
            def __getattr__(self, name: str) -> Any:
                if name in readers:
                    return getattr(control, name)
                if "solve" in calls:
                    refuse("goes on after `solve`")
                own = {"ground": ground, "solve": solve}
                return getattr(control, name) if name in writers else own.get(name) or refuse(f"uses `{name}`")

            def __setattr__(self, name: str, value: Any) -> NoReturn:
                refuse(f"sets `{name}`")

        patch("ground", plain_ground)
        main(OneShot())
        if "ground" not in calls:
            refuse("grounds nothing")
        if "solve" not in calls:
            solve()
        patch("solve", lambda *_: None)

    globals()["main"] = guarded
    # `python -m clingo` ignores `main`, and grounds and solves by itself.
    patch("ground", lambda control, *_: guarded(control))


_count_as_guard_main()
