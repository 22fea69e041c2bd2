# The CAV passes a car that wavers in the next lane, and eases off for one that really comes in.
title: A wavering car and a lane change
duration: 35
cav: {position: 0, speed: 15}
drivers: {model: steady}
radio: {delay: 0.1, position_noise: 0.05, speed_noise: 0.05}
vehicles:
  - {gap: 20, speed: 10, enters: 999, lane_change: 4, waver: 0.3}
  - {gap: 48, speed: 12, enters: 10, leaves: 24, lane_change: 4}
