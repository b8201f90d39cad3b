"""Describes the public interface as JSON. A release stores this in tests/released/VERSION/."""

import dataclasses
import inspect
import json

import ucri2_validate
from ucri2_validate.cli.flags import GROUPS, SETTINGS
from ucri2_validate.rules.index import RULES


def parameters(function):
    return [
        [name, parameter.kind.name, parameter.default is not parameter.empty]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def describe(value):
    if inspect.isfunction(value):
        return {"parameters": parameters(value)}
    if not inspect.isclass(value):
        return {}
    own = {name: held for name, held in vars(value).items() if not name.startswith("_")}
    found = {"members": {name: describe(held) for name, held in own.items()}}
    if dataclasses.is_dataclass(value) or issubclass(value, tuple):
        found["parameters"] = parameters(value)
    if issubclass(value, tuple):  # Programs unpack it, so not even its end may grow.
        found["length"] = len(value._fields)
    return found


def interface():
    flags = [option for group in GROUPS.values() for option in group]
    return {
        "flags": {
            name: {
                "takes": "nothing" if flag.is_flag else "many" if flag.multiple else "one",
                "choices": dict.fromkeys(getattr(flag.type, "choices", ()), True),
            }
            for flag in flags
            for name in flag.opts + flag.secondary_opts
        },
        "keys": {flag.opts[0][2:]: True for group in SETTINGS.values() for flag in group},
        "rules": {rule.id: [rule.category, rule.severity] for rule in RULES.values()},
        "api": {name: describe(getattr(ucri2_validate, name)) for name in ucri2_validate.__all__},
        "options": dataclasses.asdict(ucri2_validate.Validator().options),
    }


if __name__ == "__main__":
    sections = (
        f' "{title}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(held)}' for name, held in section.items())
        + "\n }"
        for title, section in interface().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
