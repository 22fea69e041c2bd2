# The light says when it will turn green, so the CAV rolls up to the queue as it starts.
title: Rolling up to a starting queue
duration: 45
cav: {position: -260, speed: 14}
light: {stop_line: 0, start: red, remaining: 22, green: 30, timing: true}
drivers: {model: idm, desired_speed: 14}
vehicles:
  - {position: -2, speed: 0}
  - {position: -9, speed: 0}
