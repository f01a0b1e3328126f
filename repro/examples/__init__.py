"""The shipped regimes. Each TOML file here is an example, which its name selects."""

from pathlib import Path

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
