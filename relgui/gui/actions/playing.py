"""The commands for playback and for the presentation mode."""

from relgui.gui.actions.registry import Actions
from relgui.gui.playback.player import FLOW, HISTORY, Player
from relgui.gui.playback.presentation import Presentation


def add_playing_actions(player: Player, presentation: Presentation, actions: Actions) -> None:
    add = actions.add
    add(
        "play_flow",
        "Watch probability &flow",
        "Play time forward on the diagram",
        lambda: player.open(FLOW),
    )
    add(
        "play_history",
        "Watch one &history",
        "Watch one random history hop from state to state",
        lambda: player.open(HISTORY),
    )
    add(
        "play",
        "&Play or pause",
        "Play time forward on the diagram",
        player.toggle,
        "F6",
        picture="play",
    ).setIconText("Play")
    add("step", "One s&tep", "Move the playback on by one step", player.step, "F7")
    add(
        "present",
        "Pr&esent",
        "Fill the screen with the diagram, for a projector",
        presentation.toggle,
        "Shift+F11",
        picture="present",
    )
