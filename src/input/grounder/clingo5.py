"""`python -m clingo --enable-python`, also before clingo 5.8, which brought that option."""

import runpy
from importlib import import_module

import_module("clingo.script").enable_python()
runpy.run_module("clingo", run_name="__main__")
