"""The commands for playback."""

from functools import partial

from relgui.gui.editors.playback.player import FLOW, HISTORY, Player
from relgui.gui.session.document import Document
from relgui.gui.shell.actions.registry import Actions
from relgui.gui.widgets.icons import icon


def add_playback_actions(player: Player, document: Document, actions: Actions) -> None:
    add = partial(actions.add, when=lambda: not document.model.is_blank)
    forward = "Play time forward on the diagram"
    add("play_flow", "Watch probability &flow", forward, lambda: player.open(FLOW))
    purpose = "Watch one random history hop from state to state"
    add("play_history", "Watch one &history", purpose, lambda: player.open(HISTORY))
    add("step", "One s&tep", "Move the playback on by one step", player.step, "F7")
    play = add("play", "&Play or pause", forward, player.toggle, "F6")

    def show_state(playing: bool) -> None:
        play.setIcon(icon("pause" if playing else "play"))
        play.setIconText("Pause" if playing else "Play")

    player.playing_changed.connect(show_state)
    show_state(False)
