"""What `python -m clingo` is for clingo 5. The module of clingo 6 cannot be run."""

import sys
from importlib import import_module

library = import_module("clingo.core").Library()
arguments = [argument for argument in sys.argv[1:] if argument != "--enable-python"]
if "--enable-python" in sys.argv:
    import_module("clingo.script").enable_python(library)
sys.exit(import_module("clingo.app").clingo_main(library, arguments))
