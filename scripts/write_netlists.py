"""Writes netlists/ again from workflows/, and the README's schematic."""

import tomllib
from pathlib import Path

import synth

ROOT = Path(__file__).resolve().parent.parent


def analog_workflows() -> list[Path]:
    """The design files that describe a circuit, which those for `synth digital` do not."""
    paths = sorted((ROOT / "workflows").glob("*.toml"))
    return [path for path in paths if "sample_rate" not in tomllib.loads(path.read_text(encoding="utf-8"))]


def main() -> None:
    for path in analog_workflows():
        written = synth.design(path, trials=0).files()
        files = {name: data.encode() if isinstance(data, str) else data for name, data in written.items()}
        folder = ROOT / "netlists" / path.stem
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("ideal.cir", "build.cir"):
            (folder / name).write_bytes(files[name])
        if path.stem == "lab-lowpass":
            (ROOT / "docs" / "lab-lowpass.svg").write_bytes(files["schematic.svg"])
        print(folder.relative_to(ROOT))


if __name__ == "__main__":
    main()
