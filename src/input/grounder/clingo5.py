"""Runs the module of clingo 5 with scripts enabled, for which it has no option before 5.8."""

import runpy
from importlib import import_module

import_module("clingo.script").enable_python()
runpy.run_module("clingo", run_name="__main__")
