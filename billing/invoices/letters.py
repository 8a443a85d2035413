"""What the templates of several letters need to show priced lines."""

from typing import Any

from core.money import total
from tariffs.engine.lines import Line


def grouped(lines: tuple[Line, ...]) -> list[dict[str, Any]]:
    """The lines under the name of their price, with its sum."""
    groups = {
        name: [line for line in lines if line.name == name] for name in dict.fromkeys(line.name for line in lines)
    }
    return [{"name": name, "lines": own, "net": total(line.net for line in own)} for name, own in groups.items()]
