# The paper's approach to a red light, with 3 vehicles counting the CAV.
title: The paper's scenario with 3 vehicles
duration: 70
seed: 0
cav: {position: -202, speed: 12}
light: {stop_line: 0, start: red, red: 80}
drivers: {model: ovm}
vehicles:
  - {position: -120, speed: 12}
  - {position: -162, speed: 12}
