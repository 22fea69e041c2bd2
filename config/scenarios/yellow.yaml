# The leader drives through the yellow. The CAV must not follow it.
title: The leader goes through on yellow
duration: 30
light: {stop_line: 0, start: green, remaining: 5, yellow: 3, red: 15}
drivers: {model: steady}
vehicles:
  - {position: -90, speed: 14}
