"""CasADi functions as C."""

from pathlib import Path

from casadi import SX, CodeGenerator, Function


def function(name: str, inputs: list[SX], outputs: list[SX]) -> Function:
    return Function(name, inputs, outputs, {"cse": True})


def write_c(folder: Path, name: str, *functions: Function) -> None:
    folder.mkdir(exist_ok=True)
    generator = CodeGenerator(name, {"with_header": True, "casadi_int": "int"})
    for each in functions:
        generator.add(each)
    generator.generate(f"{folder}/")
