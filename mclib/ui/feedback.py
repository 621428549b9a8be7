"""What a learner gets back from a check."""

import base64
import html
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mclib.ui import style
from mclib.ui.canvas import page_size
from mclib.ui.drawing import Drawing
from mclib.ui.mistakes import Mistake


@dataclass(frozen=True, repr=False)
class Feedback:
    """The outcome of checking an answer.

    Attributes
    ----------
    passed : bool
    message : str
    attempted : bool
        False while the answer is still the blank that the lecture came with.
    picture : callable or None
        `picture(panel)` draws the evidence, which a notebook shows with the message.
    """

    passed: bool
    message: str
    attempted: bool = True
    picture: Callable[..., Any] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, mistake: Mistake, cause: str) -> "Feedback":
        return cls(False, f"{mistake} {cause}".strip(), picture=mistake.picture)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        if not self.attempted:
            return self.message
        return f"{'Correct' if self.passed else 'Not yet'}. {self.message}".strip()

    def _repr_html_(self) -> str:
        colour = style.GREEN if self.passed else style.RED if self.attempted else style.GREY
        text = re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(repr(self)))
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left: 4px solid {colour}; '
            f'padding-left: 0.5em; max-width: 880px">{text}{self._picture_html()}</div>'
        )

    def _picture_html(self) -> str:
        if self.picture is None:
            return ""
        drawing = Drawing(self.picture, [])
        frame = drawing.frame({}, seed=1)
        if frame.error is not None:  # say, from draws too wild to plot; the words still stand
            return ""
        return (
            f'<br><img alt="{html.escape(drawing.description)}" style="max-width: 100%" '
            f'width="{page_size(drawing.panels)["width"]}" '
            f'src="data:image/jpeg;base64,{base64.b64encode(frame.jpeg).decode()}">'
        )
