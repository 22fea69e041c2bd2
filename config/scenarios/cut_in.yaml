# A faster car cuts in close ahead, slows down, and leaves again.
title: Cut-in and cut-out
duration: 40
cav: {position: 0, speed: 14}
drivers: {model: steady}
vehicles:
  - gap: 12
    speed: 17
    enters: 2
    leaves: 28
    script:
      - {time: 10, speed: 10, rate: 1}
