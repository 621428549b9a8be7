"""Explorers, their controls, and exercises."""

from mclib.ui.controls import choice, player, sample_size, slider
from mclib.ui.exercise import Exercise
from mclib.ui.explorer import Explorer, explore
from mclib.ui.feedback import Feedback
from mclib.ui.mistakes import Mistake

__all__ = [
    "Exercise",
    "Explorer",
    "Feedback",
    "Mistake",
    "choice",
    "explore",
    "player",
    "sample_size",
    "slider",
]
