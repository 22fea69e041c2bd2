# The paper's approach to a red light, with 5 vehicles counting the CAV.
title: The paper's scenario with 5 vehicles
duration: 70
seed: 0
cav: {position: -286, speed: 12}
light: {stop_line: 0, start: red, red: 80}
drivers: {model: ovm}
vehicles:
  - {position: -120, speed: 12}
  - {position: -162, speed: 12}
  - {position: -204, speed: 12}
  - {position: -246, speed: 12}
