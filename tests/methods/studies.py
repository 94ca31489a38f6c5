"""Fitting a study as its job does, from a section of a config."""

from hearthstat.methods.registry import find_method


def section(method, study):
    named = {"data": "survey"} if method != "pensions" else {}
    return named | study | {"method": method}


def fitter(method):
    return lambda *inputs, **draws: find_method(method).fit(
        *inputs[:-1], section(method, inputs[-1]), **draws
    )


def request(method, study):
    return find_method(method).options(section(method, study)).request()
