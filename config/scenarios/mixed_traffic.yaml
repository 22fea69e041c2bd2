# The leader does not broadcast, the car before it has a satellite error, and a roadside unit reports both and the CAV.
title: Mixed traffic, with a sensor and a roadside unit
duration: 50
cav: {position: -260, speed: 13}
light: {stop_line: 0, start: red, remaining: 28}
drivers: {model: idm, desired_speed: 14}
radio: {delay: 0.1, position_noise: 0.05, speed_noise: 0.05, drift: 2}
sensor: {range: 120, missed: 0.03, ghosts: 0.01}
roadside:
  - {position: 0, range: 150}
vehicles:
  - {position: -220, speed: 13, connected: false}
  - {position: -188, speed: 13}
