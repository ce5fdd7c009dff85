"""Charts and headline figures, in the user's units. All text is plain: a view escapes it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from geombal.model.units import Units

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Series(NamedTuple):
    """Values to draw. Bars have labels for `x`; a polar curve has radii and degrees.

    One that is named after a stage, such as "before", has that stage's colour.
    """

    name: str
    x: "ArrayLike"
    y: "ArrayLike"
    style: Literal["line", "steps", "limit", "points", "cross", "bars", "polar"] = "line"


class Axis(NamedTuple):
    """An axis. A y axis that is "equal" has the scale of x."""

    title: str = ""
    scale: Literal["linear", "from zero", "log", "labels", "degrees", "equal"] = "linear"


class Chart(NamedTuple):
    """A chart under a `heading` of the report. `mark` is a value of x to point out."""

    heading: str
    title: str
    series: Sequence[Series]
    x: Axis = Axis()
    y: Axis = Axis()
    mark: float | None = None


#: The questions that a result answers first, in their order.
Topic = Literal["shaking", "cost", "parts", "speed"]
#: A figure that changes by less than this share has stayed the same.
SAME = 5e-4
UNCHANGED = "no change"


class Card(NamedTuple):
    """One figure, a line that puts it in context, and whether it is "better" or "worse".

    One that has changed says what it `was`, and may give its `share` of that.
    """

    topic: Topic
    title: str
    value: str
    context: str = ""
    mood: str = ""
    was: str = ""
    share: float | None = None

    @classmethod
    def of_change(
        cls, topic: Topic, title: str, kind: str, was: float, now: float, units: Units
    ) -> "Card":
        """For an SI figure of this `kind`, of which less is better."""
        value = units.format(now, kind)
        if abs(now - was) <= SAME * was:
            return cls(topic, title, value, UNCHANGED)
        share, mood = now / was if was else None, "better" if now < was else "worse"
        return cls(topic, title, value, change_text(share), mood, units.format(was, kind), share)

    @property
    def is_prose(self) -> bool:
        """Whether its value is a sentence or a list, and no figure."""
        return len(self.value) > 40

    @property
    def text(self) -> str:
        """All but its title, in one line."""
        figures = " → ".join(filter(None, [self.was, self.value]))
        return f"{figures}  ({self.context})" if self.context else figures


def change_text(share: float | None) -> str:
    """A figure's change to this `share` of itself. Only a true zero is -100%."""
    if share is None:
        return ""
    if share >= 10:
        return f"{share:.0f} times"
    return f"{100 * (share - 1):+.{3 if 0 < share < 1e-2 else 1 if share else 0}f}%"


DRIVE_ANGLE = Axis("drive angle [°]", "degrees")
CYCLE_ANGLE = Axis("cycle angle, 360° × t [°]", "degrees")
