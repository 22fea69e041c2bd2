"""The line that recorded vehicles drove along."""
