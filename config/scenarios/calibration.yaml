# The drive for `dpc calibrate`: a leader that keeps changing speed, and stops hard three times. It needs about 800 m.
# Six times an obstacle appears for a moment, too near to stop for, so that the guard brakes fully under any setting.
# With --vehicle, a real car takes the place of the simulated one below.
title: Calibration drive
duration: 120
cav: {position: 0, speed: 0}
car:
  drive_gain: 0.85
  brake_gain: 0.8
  rolling: 0.12
  drag: 0.0003
  creep: 0.3
  speed_noise: 0.02
  speed_step: 0.028
  reports_acceleration: false
terrain: {grade: -2}
actuator: {delay: 0.25, lag: 0.3}
drivers: {model: steady}
vehicles:
  - gap: 5
    speed: 0
    script:
      - {time: 1, speed: 8, rate: 2}
      - {time: 12, speed: 4, rate: 3}
      - {time: 17, speed: 8, rate: 4}
      - {time: 24, speed: 3, rate: 5}
      - {time: 28, speed: 8, rate: 4}
      - {time: 38, speed: 0, rate: 8}
      - {time: 41, speed: 8, rate: 4}
      - {time: 52, speed: 3, rate: 6}
      - {time: 55, speed: 8, rate: 4}
      - {time: 62, speed: 2, rate: 8}
      - {time: 64, speed: 8, rate: 4}
      - {time: 75, speed: 0, rate: 8}
      - {time: 78, speed: 8, rate: 4}
      - {time: 89, speed: 2, rate: 8}
      - {time: 91, speed: 8, rate: 4}
      - {time: 99, speed: 2, rate: 8}
      - {time: 101, speed: 8, rate: 4}
      - {time: 113, speed: 0, rate: 8}
  - {gap: 8.5, speed: 0, enters: 9, leaves: 9.9}
  - {gap: 8.5, speed: 0, enters: 34, leaves: 34.9}
  - {gap: 8.5, speed: 0, enters: 48, leaves: 48.9}
  - {gap: 8.5, speed: 0, enters: 71, leaves: 71.9}
  - {gap: 8.5, speed: 0, enters: 85, leaves: 85.9}
  - {gap: 8.5, speed: 0, enters: 109, leaves: 109.9}
