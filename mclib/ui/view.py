"""An explorer on the page: the live view, and the still picture that a saved notebook keeps."""

import base64
import html
import zlib
from importlib import resources
from typing import Any

import anywidget
import traitlets
from IPython.display import display

from mclib.ui import style
from mclib.ui.drawing import Frame

# Reopened with no kernel, JupyterLab shows "model not found" for the view. This hides that.
_HIDE_DEAD_VIEW = (
    "<style>.jp-OutputArea-child:has(> .lm-Panel):has(+ * + * .mclib-still)"
    ":not(:has(.mclib-view)) { display: none }</style>"
)


def _asset(name: str) -> traitlets.Unicode:
    text = resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
    return traitlets.Unicode(text).tag(sync=True)


class View(anywidget.AnyWidget):
    """The kernel's end of `view.js`. Being a widget's state, all of this survives a reload."""

    _esm, _css = _asset("view.js"), _asset("view.css")
    about = traitlets.Dict().tag(sync=True)  # the controls, the scenes, the picture's size
    frame = traitlets.Dict().tag(sync=True)  # the last one drawn, which may be one asked for ahead
    epoch = traitlets.Int().tag(sync=True)  # goes up when the page must forget its frames

    def publish(self, frame: Frame, position: list[Any]) -> None:
        self.frame = {
            "serial": self.frame.get("serial", 0) + 1,
            "epoch": self.epoch,
            "position": position,
            "jpeg": base64.b64encode(frame.jpeg).decode(),  # a data URL shows sooner than a blob
            "digest": zlib.crc32(frame.jpeg + frame.caption.encode(errors="replace")),
            "imageBoxes": frame.image_boxes,
            "text": frame.text,
            "alerts": frame.alerts,
            "seconds": frame.seconds,
            "interrupted": frame.interrupted,
        }

    @property
    def is_fresh(self) -> bool:
        return self.frame["epoch"] == self.epoch

    def forget(self) -> None:
        """Have the page drop its frames. An explorer that has drawn none since sends nothing."""
        if self.is_fresh:
            self.epoch += 1


def display_outputs(model_id: str, frame: Frame, about: dict[str, Any]) -> None:
    """Send the view, then picture and caption as ordinary outputs, which a live view hides."""
    # Only the view, with no text form, so that a saved notebook can drop it cleanly.
    view = {"version_major": 2, "version_minor": 0, "model_id": model_id}
    display({"application/vnd.jupyter.widget-view+json": view}, raw=True)
    picture = {"image/jpeg": base64.b64encode(frame.jpeg).decode(), "text/plain": about["alt"]}
    size = {name: about[name] for name in ("width", "height", "alt")}
    display(picture, raw=True, metadata={"image/jpeg": size})
    caption = {"text/html": _caption_html(frame, about["alt"]), "text/plain": frame.caption}
    display(caption, raw=True)


def _caption_html(frame: Frame, description: str) -> str:
    # JupyterLab gives an image output no alt text, so the description goes beside it.
    described = f'<div role="img" aria-label="{html.escape(description)}"></div>'
    alerts = "".join(
        f'<div style="border-left: 4px solid {style.RED}; padding-left: 0.5em">'
        f"{html.escape(alert)}</div>"
        for alert in frame.alerts
    )
    return (
        f'{described}<div class="mclib-still tex2jax_ignore mathjax_ignore" '
        'style="max-width: 880px; line-height: 1.4; white-space: pre-line">'
        f"{html.escape(frame.text)}{alerts}</div>{_HIDE_DEAD_VIEW}"
    )
