title: A green that ends, a stop sign and a turn
duration: 110
cav: {position: -200, speed: 14}
light: {stop_line: 0, start: green, remaining: 9, red: 15, timing: true}
route:
  lights:
    - {stop_line: 250, start: red, remaining: 40, timing: true, actuation: 8}
  stop_signs:
    - {stop_line: 450, wait: 2}
  zones:
    - {start: 255, end: 280, speed_limit: 6, keep_clear: true}
