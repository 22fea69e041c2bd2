# The leader brakes fully, seen through a poor radio and answered by a slow actuator.
title: Emergency braking over a poor radio
duration: 30
drivers: {model: steady}
radio: {delay: 0.3, loss: 0.2, position_noise: 0.15, speed_noise: 0.1}
vehicles:
  - position: 0
    speed: 14
    script:
      - {time: 18, speed: 0, rate: 8}
