# Three drivers meet a light as it turns red, queue, and leave on green.
title: Three drivers and a red light
duration: 45
seed: 1
light: {stop_line: 0, start: green, remaining: 2, yellow: 3, red: 27, green: 25}
drivers: {model: idm, desired_speed: 14}
radio: {delay: 0.1, loss: 0.05, position_noise: 0.05, speed_noise: 0.05}
vehicles:
  - {position: -95, speed: 13, length: 4.5}
  - {position: -125, speed: 13, length: 4.8}
  - {position: -155, speed: 13, length: 4.3}
